"""Why a score moved: `pairs` matches two jobs' rows, and `split` parts each move in two."""
