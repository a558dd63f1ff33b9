"""What users hold: models, results, comparisons and screens."""
