"""Dates, periods, order and the known-when rule."""
