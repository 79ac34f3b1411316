"""What a user asks of riskcov, as plain functions. The only place that joins the other parts."""
