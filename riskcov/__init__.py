"""Covariance forecasts, portfolio risk and rebalancing."""

__version__ = "0.1.0"
