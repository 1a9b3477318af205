"""What the methods over time share."""
