"""The pages for a browser: forms, history and their templates."""
