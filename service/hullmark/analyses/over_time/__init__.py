"""Methods that follow units from period to period."""
