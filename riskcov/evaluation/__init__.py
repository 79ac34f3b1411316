"""Out-of-sample evidence: model comparison, walk-forward backtests and VaR tests."""
