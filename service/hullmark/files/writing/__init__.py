"""Results as CSV, Parquet and workbooks."""
