"""Changes to a series: `edits` reads what was sent, and `drafts` applies it."""
