"""Panels that pages are put together from."""
