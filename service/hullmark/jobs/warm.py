"""Importing this loads the compiled kernel, which a solver's first large job would wait for."""

from hullmark.solver.bulk import warm_up

warm_up()
