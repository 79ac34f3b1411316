"""The line of help for each term that more than one page uses."""

VALUE = "Positions at the prices of the as-of date, plus cash."
VOLATILITY = "The standard deviation of returns that the model forecasts for the horizon, scaled to a year."
VOLATILITIES = (
    "The standard deviation of returns that the model forecasts for this time ahead, scaled to a year. Calm "
    "and stormy spells both fade, so the near term can differ much from the coming year. Set the horizon on "
    "the Risk page."
)
VAR = "Value at risk: the loss over the horizon that is exceeded only with the remaining probability."
ES = "Expected shortfall: the average loss over the horizon when the value at risk is exceeded."
CORRECTED = "Optimised portfolios look safer in a forecast than they turn out; this figure allows for that."
LESS_RISKY = "The share of posterior draws in which the target is calmer over the horizon than what you hold."
TURNOVER = "Purchases plus sales, halved, as a share of the portfolio."
WEIGHT = "The share of the portfolio's value, cash included."
BIAS = "Realised volatility over forecast volatility. 1 is right; above 1, risk was underestimated."
MODEL = (
    "default needs no settings. fK-wp and fK-iwp are factored Wishart processes with K factors (type any K), "
    "wp, iwp, n-wp and n-iwp are of full rank, and the rest are baselines."
)
HISTORY = "The share of the past in which the same weights were calmer than the near term's forecast."
SHARPE = "The expected return above the risk-free rate, over the volatility."
CONTRIBUTIONS = "Each asset's part of the volatility over the horizon. The parts add up to it."
