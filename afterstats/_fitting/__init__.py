"""A family on a sample."""
