"""The results of combining distributions."""
