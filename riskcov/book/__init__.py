"""Clients: each portfolio, its analysis on the market, and the book that keeps them."""
