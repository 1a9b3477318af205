"""Methods that say how far a ranking can be trusted."""
