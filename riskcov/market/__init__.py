"""What all clients share: the prices, their sources and refreshes, and the forecast."""
