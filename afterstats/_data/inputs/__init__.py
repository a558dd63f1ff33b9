"""The shapes in which data comes: arrays, long form, and a table of outcomes."""
