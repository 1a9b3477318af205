"""Linear programs: scaling, GLOP, the compiled bulk path, exact arithmetic and the answer check."""
