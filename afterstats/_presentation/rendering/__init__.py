"""Rendering the reports."""
