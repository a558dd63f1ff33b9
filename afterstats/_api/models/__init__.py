"""What users construct or load."""
