"""The queue: workflows, workers and their supervisor."""
