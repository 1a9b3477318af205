"""Methods that score units by how they turn inputs into outputs."""
