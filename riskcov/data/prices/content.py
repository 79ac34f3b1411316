"""Whether a table holds prices or returns, and returns in which unit."""

import re

import numpy as np
import pandas as pd

from riskcov.data.options import OPTIONS, NeedsOption, remedy
from riskcov.data.returns import describe_cells
from riskcov.data.tables import words
from riskcov.data.tables.notes import Notes
from riskcov.data.units import infer_period, to_log
from riskcov.errors import DataError, name_some

_MISSING_CODES = (-99.99, -999.0, -99.0, -88.0, -77.0, -66.0)  # of the French library and CRSP
_SAYS_RETURNS = r"(?<![a-z])(log)?(returns?|rets?|renditen?|rendements?)(?![a-z])(?!.?ind)"
_YIELD = r"(?<!high[ _-])(?<!dividend[ _-])(?<![a-z])yields?(?![a-z])"
_TENOR = r"^\d\d?[ -]?(wk|mo|yr?|weeks?|months?|years?)$|^dgs\d"
_HIGHEST_YIELD = 25
# Annual volatility in the file's own numbers: no typical asset has 300%, and few have under 1.5%.
_SURELY_FRACTIONS, _SURELY_PERCENT = 1.5, 3.0


def find_content(frame: pd.DataFrame, field: str, context: str, percent: bool, notes: Notes) -> str:
    """One of the choices of the `content` option. `context` is the file's name, titles and headings."""
    context = words.fold(context)
    sample = _without_codes(frame.iloc[:, :: max(frame.shape[1] // 200, 1)])
    signed = ((sample < 0).sum() >= 0.15 * sample.count()) & (sample.mean().abs() <= sample.std(ddof=0))
    said = bool(re.search(_SAYS_RETURNS, context))
    levels = len(sample) >= 10 and sample.min().min() > 1  # under a heading such as Total Return
    if not percent and (levels or field not in words.RETURNS):
        enough = said or (sample < 0).sum().sum() >= 3
        as_headed = field in words.CLOSE and (field in words.SIGNED_PRICE or not _jumpy(sample).all())
        if as_headed or signed.mean() < 0.5 or not enough:
            _check_yields(sample, context, notes)
            if field not in words.CLOSE or field.lower() in ("price", "prices"):
                _check_prices(sample, said and field not in words.CLOSE, notes)
            return "prices"
        _refuse_mixture(sample, signed)
    kind = "log-returns" if re.search(r"(?<![a-z])(log|ln)(?![a-z])|logret|logarithm", context) else "returns"
    if percent:
        return f"percent-{kind}"
    titled = re.search(r"(?<![\d%])%|percent|prozent|(?<![a-z])pct(?!.?change)", context)
    content = f"percent-{kind}" if titled or _in_percent(sample) else kind
    notes.warn(f"The numbers were taken as {describe_content(content)}. If they are not: {remedy('content')}")
    if titled and len(sample) >= 12 and (swing := _volatility(sample)) <= _SURELY_FRACTIONS:
        notes.warn(
            f"In percent, as the heading says, they mean a volatility of {swing:.2f}% a year. That is "
            "implausible for all but bills: check whether they are fractions."
        )
    return content


def describe_content(content: str) -> str:
    if content == "prices":
        return content
    unit = "in percent" if content.startswith("percent") else "as fractions"
    return f"{'log' if 'log' in content else 'simple'} returns {unit}"


def as_log_returns(frame: pd.DataFrame, content: str, percent: bool) -> pd.DataFrame:
    """`percent` means that the cells have percent signs, which settle the unit."""
    returns = _without_codes(frame) / (100 if percent or content.startswith("percent") else 1)
    if "log" in content:
        return returns
    if (ruin := returns.to_numpy() <= -1).any():
        cause = f"A simple return must be above -100%: {describe_cells(frame, ruin)}. Correct it. Or:"
        raise NeedsOption(
            cause, "content", [other for other in OPTIONS["content"].choices if other != content]
        )
    return to_log(returns)


def _without_codes(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.mask(np.isin(frame.to_numpy(), _MISSING_CODES))


def _jumpy(sample: pd.DataFrame) -> pd.Series:
    """Prices wander, so that one step is small beside their spread. Returns do not."""
    return sample.diff().std() > sample.std()


def _check_prices(sample: pd.DataFrame, said_returns: bool, notes: Notes) -> None:
    if said_returns and sample.abs().max().max() < 0.5:
        raise NeedsOption("The numbers may be prices or returns.", "content", OPTIONS["content"].choices)
    gross = _jumpy(sample) & ((sample.median() - 1).abs() < sample.std())
    if len(sample) >= 30 and gross.all():
        notes.warn("The numbers were taken as prices, but look like 1 + return. If they are, subtract the 1.")


def _check_yields(sample: pd.DataFrame, context: str, notes: Notes) -> None:
    low = sample.columns[sample.max() < _HIGHEST_YIELD]
    titled = len(low) == sample.shape[1] and re.search(_YIELD, context)
    if yields := [name for name in low if titled or re.search(f"{_YIELD}|{_TENOR}", words.fold(name))]:
        notes.warn(
            f"{name_some(yields)} seem to be yields, not prices. A change in a yield is not the return on a "
            "bond: use them only as references, or give a bond fund's prices."
        )


def _refuse_mixture(sample: pd.DataFrame, signed: pd.Series) -> None:
    levels = sample.columns[sample.min() > 5 * sample.loc[:, signed].std().median()]
    if len(levels):
        raise DataError(
            f"{name_some(levels)} look like prices, and {name_some(sample.columns[signed])} like returns. "
            "Keep one kind in the file."
        )


def _volatility(sample: pd.DataFrame) -> float:
    per_period = float(np.sqrt((sample**2).mean()).median())
    return infer_period(pd.DatetimeIndex(sample.index)).annual_volatility(per_period)


def _in_percent(sample: pd.DataFrame) -> bool:
    if len(sample) >= 2:
        volatility = _volatility(sample)
        if volatility >= _SURELY_PERCENT or volatility <= _SURELY_FRACTIONS:
            return volatility >= _SURELY_PERCENT
    cause = "The numbers are returns, but may be fractions or percent."
    raise NeedsOption(cause, "content", OPTIONS["content"].choices[1:])
