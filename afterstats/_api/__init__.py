"""What users call and hold: models, results, and the analyses of them."""
