"""The cells of a file, whatever its format, read within the size limits."""
