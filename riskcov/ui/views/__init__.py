"""One module for each page. A view lays out controls and results; the workflows compute them."""
