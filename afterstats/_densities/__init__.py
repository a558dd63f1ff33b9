"""Combining forecasters' own distributions: reading them, pooling them and scoring them."""
