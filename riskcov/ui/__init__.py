"""The dashboard: a thin face on the book."""
