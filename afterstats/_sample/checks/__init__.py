"""Doubts about data that could be fitted as it stands."""
