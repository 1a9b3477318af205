"""Linear programs: scaling, GLOP, the compiled bulk path and the answer check."""
