"""Forecasts that are distributions: their forms, and the columns that hold them."""
