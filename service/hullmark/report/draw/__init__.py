"""Kinds of chart, which know nothing of methods.

Places are percentages and sizes are pixels, so a chart fits any width and its text stays legible.
"""
