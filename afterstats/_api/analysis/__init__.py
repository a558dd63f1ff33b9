"""Questions about a fit: comparisons, tests, diagnostics, screens and backtests."""
