"""Reads a file as a dataset. `importer` runs the stages, in this order:

`sources` (bytes to grids), `region` (where the table is), `header`, `tidy` (one table, with a row
for each unit and period), `values` (roles, keys and figures). `scorecard` reads the sheets that
describe variables and hold judgments.
"""
