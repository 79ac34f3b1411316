"""The default model. `model.py` runs its stages in turn, and `riskcov.models.constants` has their constants.

1. `riskcov.models.link_search` and `riskcov.data.breaks` turn the assets' returns into the series to model.
2. `volatilities.py` forecasts the variances of those series, of their factors and of their residuals.
3. `factors.py` estimates the loadings and the specific variances.
4. `dynamics.py` fits a Wishart process to what the others leave.
"""
