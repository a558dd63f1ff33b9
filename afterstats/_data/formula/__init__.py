"""Formulas: their terms, and the choice of columns."""
