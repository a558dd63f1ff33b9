"""Rows that come after a fit, for append and predict."""
