"""Stage 4: every layout as one table, with a row for each unit and period."""
