"""Methods that rank on a scorecard of indicators."""
