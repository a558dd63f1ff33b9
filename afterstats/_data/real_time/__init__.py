"""Which outcome each forecast is for, and when it was known."""
