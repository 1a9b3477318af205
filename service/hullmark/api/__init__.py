"""Routes, authentication and problem responses."""
