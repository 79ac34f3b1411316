"""A forecast and weights in; volatility, tail risk, contributions and stress tests out."""
