"""Methods that turn scores into a plan."""
