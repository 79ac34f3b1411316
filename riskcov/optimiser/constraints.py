"""What limits and the solver's terms share, without loading cvxpy."""

from typing import Any

MOST_LEVERAGE = 10.0

Slack = Any  # the number 0, or a cvxpy variable while a clash is diagnosed
Constraints = list[Any]
