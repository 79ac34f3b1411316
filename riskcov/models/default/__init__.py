"""The default model: returns are rescaled, and a factored Wishart process is fitted to what is left."""
