"""The compiled path gives GLOP's results, and stays out of the way."""

import os
import subprocess
import sys

import numpy as np
import pytest

from hullmark.numerics import screening, slacks
from hullmark.numerics.radial import Measure, radial, super_scores
from hullmark.numerics.technology import Technology
from hullmark.solver import bulk
from hullmark.solver.session import Solver
from tests import oracle
from tests.support import ROOT, analyse, column, dataset_from_arrays, synthetic


@pytest.mark.parametrize("returns", oracle.RETURNS)
@pytest.mark.parametrize("orientation", oracle.ORIENTATIONS)
@pytest.mark.parametrize("kind", oracle.KINDS)
def test_bulk_scores_equal_glops(kind, orientation, returns):
    for units in (25, 300):
        measure = Measure(Technology(*oracle.awkward(kind, units, units), returns), orientation)
        on_glop, in_bulk = Solver(), Solver(bulk=True)
        expected, found = radial(measure, on_glop), radial(measure, in_bulk)
        np.testing.assert_allclose(found.score, expected.score, atol=1e-7, rtol=0, equal_nan=False)
        assert in_bulk.counts["bulk"] > 0.8 * units
        assert "bulk" not in on_glop.counts
        if units == 25:
            beyond = super_scores(found, in_bulk), super_scores(expected, on_glop)
            np.testing.assert_allclose(*beyond, rtol=1e-7)


@pytest.mark.parametrize("kind", ["smooth", "zeros", "duplicates"])
def test_screening_by_subsample_changes_no_score(kind, monkeypatch):
    monkeypatch.setattr(screening, "_PILOT_FROM", 100)
    measure = Measure(Technology(*oracle.awkward(kind, 1, 900), "vrs"), "input")
    screened = radial(measure, Solver(bulk=True))
    unscreened = Solver(bulk=True).solve(measure.programs(np.arange(900)))
    np.testing.assert_allclose(screened.score, unscreened.value, atol=1e-9, equal_nan=False)
    assert len(screened.frontier) < 450


def test_large_jobs_use_the_kernel_unless_glop_is_asked_for():
    dataset = dataset_from_arrays(*synthetic(400))
    auto, glop = (analyse(dataset, "dea", solver=solver) for solver in ("auto", "glop"))
    assert auto.provenance.linear_programs["bulk"] >= 390
    assert list(glop.provenance.linear_programs) == ["glop"]
    for table, name in (("scores", "score"), ("weights", "share"), ("targets", "target")):
        np.testing.assert_allclose(column(auto, name, table), column(glop, name, table), atol=1e-7)


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, env=os.environ | environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()


def test_start_up_and_small_jobs_do_not_load_numba():
    python(
        "import sys, hullmark.cli, hullmark.api.app, hullmark.jobs.worker\n"
        "from tests.support import *\n"
        "analyse(dataset_from_arrays(*synthetic(100)), 'dea')\n"
        "assert 'numba' not in sys.modules"
    )


def test_the_kernel_is_compiled_once_and_then_read_from_disk():
    bulk.warm_up()
    python("from hullmark.solver.bulk import warm_up; assert warm_up().stats.cache_hits")


@pytest.mark.long
def test_the_kernel_works_with_nowhere_to_cache_it(tmp_path):
    (tmp_path / "file").touch()
    python(
        "from tests.support import *\n"
        "from hullmark.solver.bulk import warm_up\n"
        "result = analyse(dataset_from_arrays(*synthetic(400)), 'dea', details=[])\n"
        "assert result.provenance.linear_programs['bulk'] and not warm_up().stats.cache_path",
        NUMBA_CACHE_DIR=str(tmp_path / "file" / "not a folder"),
        NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator",
        NUMBA_OPT="0",  # Optimising takes two thirds of the time, and other tests run that code.
    )


def test_the_kernel_answers_programs_of_many_rows_and_barred_columns_unaided():
    measure = Measure(Technology(*synthetic(600, 6, 5), "crs"), "input")
    units, in_bulk = np.arange(0, 600, 10), Solver(bulk=True)
    programs = screening.barring(measure.programs(units), units)
    np.testing.assert_allclose(in_bulk.solve(programs).value, Solver().solve(programs).value)
    assert in_bulk.counts == {"bulk": 60}


@pytest.mark.parametrize("kind", oracle.KINDS)
def test_an_answer_is_the_same_whichever_program_came_before_it(kind):
    measure = Measure(Technology(*oracle.awkward(kind, 5, 200), "vrs"), "input")
    near = screening.neighbours_together(measure.technology, np.arange(200))
    alone = np.concatenate([bulk.solve(measure.programs(unit[None])).value for unit in near])
    for order in (np.arange(200), np.random.default_rng(5).permutation(200)):
        answers = bulk.solve(measure.programs(near[order]))
        np.testing.assert_allclose(answers.value, alone[order], atol=1e-9, rtol=0)


@pytest.mark.parametrize("method", ["dea", "directional"])
@pytest.mark.parametrize("returns", ["crs", "vrs"])
def test_no_peer_is_only_rounding(method, returns):
    dataset = dataset_from_arrays(*oracle.awkward("smooth", 3, 500))
    result = analyse(dataset, method, returns_to_scale=returns)
    assert min(column(result, "intensity", "peers")) > 1e-9


def test_an_overflow_spoils_no_later_program():
    programs = Measure(Technology(*synthetic(50), "vrs"), "input").programs(np.arange(50))
    expected = bulk.solve(programs).value
    programs.own[0] *= 1e-310
    np.testing.assert_allclose(bulk.solve(programs).value[1:], expected[1:], equal_nan=False)


def test_a_group_gets_the_same_digits_whichever_groups_come_before_it():
    technologies = [Technology(*synthetic(300, seed=seed), "crs") for seed in range(3)]
    programs = Measure(technologies[0], "input").programs(np.arange(50))
    variants, guess = np.array([one.columns for one in technologies]), np.zeros((50, 6))
    together = Solver(bulk=True).values_against(programs, variants, guess)
    alone = Solver(bulk=True).values_against(programs, variants[2:], guess)
    np.testing.assert_array_equal(together[2:], alone)


def test_a_slack_that_is_only_magnified_rounding_does_not_cost_a_unit_its_flag(monkeypatch):
    def with_dust(programs, solve=bulk.solve):
        answers = solve(programs)
        if programs.own.shape[1] > 1:  # The second phase: feasible within 1e-9, with a false slack.
            answers.peers[:], answers.intensity[:] = [0, 1, -1], [1 - 1e-10, 1e-10, 0]
            answers.own[:], answers.value[:] = [0, 1e-10], programs.cost[:, 1] * 1e-10
            answers.duals[:] = [3, 3, 2.997]
        return answers

    measure, solver = (
        Measure(Technology(*np.array([[[1], [2]], [[1e-3], [1]]]), "vrs"), "input"),
        Solver(bulk=True),
    )
    result = radial(measure, solver)
    monkeypatch.setattr(bulk, "solve", with_dust)
    monkeypatch.setattr(slacks, "_only_answer", lambda *_: np.array([False]))
    assert slacks.project(result, np.array([0]), solver).efficient.tolist() == [True]
    assert solver.counts == {"bulk": 3, "exact": 1}
