"""From target weights to orders: valuation, whole shares, round lots and fees."""
