"""The paper's protocol: fit each model on sliding windows, and score it on the returns that follow."""

from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from riskcov.data.spans import SpannedReturns
from riskcov.errors import DataError, ModelError, name_some
from riskcov.evaluation.failures import Failure, Tally
from riskcov.evaluation.ranking import summarise
from riskcov.evaluation.results import Comparison
from riskcov.evaluation.scores import score_forecast
from riskcov.evaluation.settings import CompareSettings
from riskcov.evaluation.universe import rows_needed, usable_assets
from riskcov.evaluation.workers import Workers
from riskcov.models.base import Model
from riskcov.models.checks import MIN_ROWS, checked_values
from riskcov.progress import Progress, Reporter, silent


@dataclass(frozen=True, eq=False)
class Split:
    """`number` counts from 1. `left_out` are the assets that `train` says too little about."""

    number: int
    train: pd.DataFrame
    test: pd.DataFrame
    left_out: tuple[str, ...]


def compare_models(
    returns: pd.DataFrame,
    settings: CompareSettings | None = None,
    *,
    workers: Workers | None = None,
    progress: Reporter = silent,
) -> Comparison:
    """Score each model on log returns. A fit that fails is recorded, and the others go on."""
    settings, workers = settings or CompareSettings(), workers or Workers()
    splits = sliding_splits(returns, settings.splits, settings.horizon)
    usable = returns.loc[:, usable_assets(returns)]
    period = SpannedReturns.of(usable, checked_values(usable)).calendar.period
    models = [settings.make(name) for name in settings.models]
    fits = list(product(models, splits))
    tallies = {name: Tally(name, "splits") for name in settings.models}
    scores, failures = [], []
    progress(Progress(0.0, f"Starting {len(fits)} fits"))
    with closing(workers.run(partial(_fit_and_score, *fit) for fit in fits)) as outcomes:
        for done, ((model, split), outcome) in enumerate(zip(fits, outcomes, strict=True), start=1):
            if isinstance(outcome, Failure):
                failures.append((model.name, split.number, outcome.message))
                tallies[model.name].add((f"Failed. {outcome.message}",))
            else:
                scores.append(outcome[0])
                tallies[model.name].add(outcome[1])
            progress(Progress(done / len(fits), f"{model.name}: split {split.number} of {len(splits)}"))
    if not scores:
        raise ModelError(f"No model could be fitted. {failures[0][0]}: {failures[0][2]}")
    steps = pd.concat(scores, ignore_index=True)
    summary, notes = summarise(steps, settings.models, len(splits), period)
    return Comparison(
        summary=summary,
        scores=steps,
        splits=_describe(splits),
        failures=pd.DataFrame(failures, columns=["model", "split", "error"]),
        warnings=(
            *_data_warnings(splits),
            *notes,
            *(line for one in tallies.values() for line in one.lines()),
        ),
    )


def sliding_splits(returns: pd.DataFrame, count: int, horizon: int) -> list[Split]:
    """Training windows of one size, each followed by its own `horizon` periods, to the end of the data.

    A forecast is of single periods, so a test holds no return that covers more.
    """
    spanned = SpannedReturns.of(returns)
    outcomes = pd.DataFrame(spanned.single_periods(), spanned.dates, returns.columns)
    bounds, size = np.r_[0, spanned.calendar.rows + 1], len(outcomes) - count * horizon
    if size < MIN_ROWS:
        raise DataError(
            f"{count} splits of {horizon} steps need at least {count * horizon + MIN_ROWS:,} returns, "
            f"and the data has {len(outcomes):,}. Use fewer splits, a shorter horizon or a longer history."
        )
    splits = []
    for index in range(count):
        first = index * horizon
        train, test = (
            returns.iloc[bounds[first] : bounds[first + size]],
            outcomes.iloc[first + size :][:horizon],
        )
        usable = usable_assets(train)
        splits.append(
            Split(index + 1, train.loc[:, usable], test.loc[:, usable], tuple(usable.index[~usable]))
        )
    return splits


def _fit_and_score(model: Model, split: Split) -> tuple[pd.DataFrame, tuple[str, ...]] | Failure:
    try:
        forecast = model.fit(split.train).forecast(len(split.test))
        scores = score_forecast(forecast, split.test.to_numpy(dtype=float, na_value=np.nan))
    except Exception as error:  # whatever one fit does, the other fits are still wanted
        return Failure.of(error)
    if scores.empty:
        return Failure("No asset has a return in the test rows. Remove the empty dates.")
    if not np.isfinite(scores.to_numpy()).all():
        return Failure("The forecast is too close to singular to be scored. Choose another model.")
    labels = {"model": model.name, "split": split.number, "step": scores.index, "origin": forecast.as_of}
    frame = pd.DataFrame({**labels, "date": split.test.index[scores.index - 1]})
    return frame.join(scores.reset_index(drop=True)), forecast.diagnostics.warnings


def _describe(splits: list[Split]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "split": split.number,
            "first": split.train.index[0],
            "origin": split.train.index[-1],
            "last": split.test.index[-1],
            "rows": len(split.train),
            "assets": split.train.shape[1],
            "left_out": ", ".join(map(str, split.left_out)),
        }
        for split in splits
    )


def _data_warnings(splits: list[Split]) -> tuple[str, ...]:
    notes = []
    if left_out := dict.fromkeys(asset for split in splits for asset in split.left_out):
        notes.append(
            f"Left out of the splits in which they have fewer than {rows_needed(len(splits[0].train))} "
            f"rows of history, or never move: {name_some(left_out)}."
        )
    if gaps := dict.fromkeys(
        asset for split in splits for asset in split.test.columns[split.test.isna().any()]
    ):
        notes.append(
            f"Some test rows have no return of one period for {name_some(gaps)}, "
            "and are scored on the other assets."
        )
    return tuple(notes)
