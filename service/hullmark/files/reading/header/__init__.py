"""Stage 3: the rows that name the columns."""
