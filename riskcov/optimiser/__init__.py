"""From a forecast and a mandate to target weights: objectives, limits, costs and the solver."""
