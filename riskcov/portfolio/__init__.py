"""A forecast, holdings, an objective and limits in; weights and trades out."""
