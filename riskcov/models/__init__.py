"""Log returns in, covariance forecasts out."""
