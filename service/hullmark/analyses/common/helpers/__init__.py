"""What the methods of common weights share."""
