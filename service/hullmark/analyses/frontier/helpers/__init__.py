"""What the frontier methods share."""
