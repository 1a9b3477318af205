"""The dataset model and one module for each method."""
