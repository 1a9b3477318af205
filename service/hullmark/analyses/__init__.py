"""The contract that every method meets, and a package for each family of methods."""
