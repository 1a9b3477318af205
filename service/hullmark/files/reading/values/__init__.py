"""Stage 5: the tidy table's roles, keys, totals and figures."""
