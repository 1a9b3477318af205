"""Stage 2: the sheets and blocks that hold the table, and which way it runs."""
