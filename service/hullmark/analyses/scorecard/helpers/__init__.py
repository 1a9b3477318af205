"""What the scorecard methods share."""
