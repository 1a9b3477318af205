"""What the methods of trust share."""
