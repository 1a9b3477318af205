"""Telling webhooks that a job has ended: `sending` makes one try, and `courier` runs them all."""
