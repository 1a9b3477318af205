"""Methods that rank all units, when too many score 1 on weights of their own."""
