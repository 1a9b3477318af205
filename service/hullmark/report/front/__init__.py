"""The front page: its form, and what a filled form asks for."""
