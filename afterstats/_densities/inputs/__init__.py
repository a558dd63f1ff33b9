"""From a table of distributions to a sample whose forecasts are their numbers."""
