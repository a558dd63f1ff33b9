"""What fit() returns."""
