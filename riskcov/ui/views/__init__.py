"""One module for each page. A view lays out controls and results; an Analysis computes them."""
