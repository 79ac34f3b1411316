"""From the scores of single steps to one row for each model."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from riskcov.data.units import Period
from riskcov.evaluation.scores import root_mean_square
from riskcov.models.registry import BASELINES


def summarise(
    scores: pd.DataFrame,
    models: Sequence[str],
    splits: int,
    period: Period,
    baselines: Sequence[str] = BASELINES,
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The summary table, and cautions on how to read it."""
    steps = scores.set_index(["split", "step"])
    by_model = {name: steps[steps["model"] == name] for name in models}
    reference = _reference(scores, baselines)
    rows = []
    for name, own in by_model.items():
        likelihood = own["log_likelihood"]
        lead = (likelihood - by_model[reference]["log_likelihood"]).dropna()
        completed = own.index.unique("split").size
        rows.append(
            {
                "model": name,
                "mean": likelihood.mean(),
                "std": likelihood.std(),
                "p_value": np.nan if name == reference else _signed_rank(lead),
                "standard_error": _error_over_splits(likelihood),
                "lead": lead.mean(),
                "lead_error": _error_over_splits(lead),
                "reference": reference,
                "mixture": own["mixture"].mean(),
                "qlike": own["qlike"].mean(),
                "min_variance_volatility": period.annual_volatility(
                    root_mean_square(own["min_variance_return"])
                ),
                "min_variance_bias": root_mean_square(own["min_variance_z"]),
                "equal_weight_bias": root_mean_square(own["equal_weight_z"]),
                "asset_bias": root_mean_square(own["asset_z"]),
                "splits": completed,
                "failed_splits": splits - completed,
                "status": "ok" if completed == splits else "partly failed" if completed else "failed",
            }
        )
    summary = pd.DataFrame(rows)
    return summary, _cautions(summary, reference)


def _reference(scores: pd.DataFrame, baselines: Sequence[str]) -> str:
    """The best baseline, or the best model if there is none. Missing a hard split must not win the title."""
    scored = scores[scores["model"].isin(baselines)]
    candidates = (scores if scored.empty else scored).groupby("model", sort=False)["log_likelihood"]
    return str(candidates.agg(["count", "mean"]).sort_values(["count", "mean"], ascending=False).index[0])


def _signed_rank(lead: pd.Series) -> float:
    from scipy.stats import wilcoxon  # slow to import, and only a comparison needs it

    if lead.empty:
        return np.nan
    return float(wilcoxon(lead).pvalue) if lead.any() else 1.0


def _error_over_splits(values: pd.Series) -> float:
    return float(values.groupby(level="split").mean().sem())


def _cautions(summary: pd.DataFrame, reference: str) -> tuple[str, ...]:
    notes = [
        f"The means of {name} cover only the splits that it completed. Judge it by its lead, which is paired."
        for name in summary.loc[summary["status"] == "partly failed", "model"]
    ]
    if reference not in BASELINES and len(summary) > 1:
        notes.append(
            f"No baseline was scored, so leads and p-values are against the best model, {reference}."
        )
    return tuple(notes)
