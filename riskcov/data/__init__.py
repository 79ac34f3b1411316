"""Files and Yahoo in; prices, holdings, quality findings and log returns out."""
