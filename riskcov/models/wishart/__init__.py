"""Wishart and inverse Wishart processes, fitted by sparse variational inference."""
