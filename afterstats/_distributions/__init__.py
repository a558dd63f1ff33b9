"""Probability distributions, on arrays."""
