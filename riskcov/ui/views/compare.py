"""The Compare page: which model forecasts these assets best, by the paper's protocol."""

import streamlit as st

from riskcov.evaluation.results import Comparison
from riskcov.evaluation.verdicts import best_model
from riskcov.models.registry import MODEL_NAMES
from riskcov.reports.composition import study_report
from riskcov.reports.figures.evaluation import scores_figure
from riskcov.reports.study_sections import failures_table
from riskcov.settings import COMPARISON
from riskcov.ui import controls, glossary, layout
from riskcov.ui.messages import plain, warn
from riskcov.ui.parts.downloads import whole_report
from riskcov.ui.parts.fitting import require_prices
from riskcov.ui.parts.studies import require_study
from riskcov.ui.tables import Column, show_table, show_text_table
from riskcov.ui.workspace import Workspace

_SCORES = {
    "model": Column("Model"),
    "mean": Column("Log-likelihood", "decimal", "The mean Gaussian score of one period. Higher is better."),
    "std": Column("Std. deviation", "decimal", "Of the score, over all steps."),
    "standard_error": Column("Std. error", "decimal", "Of the mean, over splits."),
    "lead": Column("Lead", "decimal", "The mean difference to the best baseline."),
    "lead_error": Column(
        "Its std. error", "decimal", "Over splits. A lead above twice this is unlikely luck."
    ),
    "p_value": Column("p-value", "probability", "Of a Wilcoxon test against the best baseline."),
    "status": Column("Status"),
}
_MEASURES = {
    "model": Column("Model"),
    "mixture": Column(
        "Mixture score", "decimal", "The log density of the whole posterior. Higher is better."
    ),
    "qlike": Column("QLIKE", "decimal", "A loss for variance forecasts. Lower is better."),
    "min_variance_volatility": Column(
        "Min-variance volatility", "percent", "Realised by its minimum-variance portfolio, a year."
    ),
    "min_variance_bias": Column("Bias, min-variance", "decimal", glossary.BIAS),
    "equal_weight_bias": Column("Bias, equal weights", "decimal", glossary.BIAS),
    "asset_bias": Column("Bias, single assets", "decimal", glossary.BIAS),
}


def render(workspace: Workspace) -> None:
    buttons = layout.heading(workspace, "Compare", ", ".join(workspace.settings.compare.models), own=False)
    if require_prices(workspace) is None:
        return
    top = st.container()
    _controls(workspace)
    about = "Each model is fitted on sliding windows, and scored on the returns that follow."
    study = require_study(workspace, COMPARISON, about)
    if study and isinstance(study.result, Comparison):
        with buttons:
            whole_report(study_report(study), COMPARISON)
        with top:
            _verdict(workspace, study.result)
        _results(study.result)


def _verdict(workspace: Workspace, comparison: Comparison) -> None:
    best, verdict = best_model(comparison.scores)
    layout.verdict(verdict)
    if best == workspace.settings.model.name:
        st.caption(f"**{plain(best)}** is the model in use.")
    elif best:

        def use() -> None:
            workspace.change(model={"name": best, "options": None})
            workspace.fit_if_needed()

        help = "For every portfolio. It is fitted now."
        controls.button(workspace, f"Use {plain(best)}", use, then="forecast", type="primary", help=help)


def _controls(workspace: Workspace) -> None:
    setting = workspace.setting
    models, splits, horizon = st.container(border=True).columns([4, 1, 1])
    with models:
        among = list(dict.fromkeys((*MODEL_NAMES, *workspace.settings.compare.models)))
        controls.several(setting("compare.models"), "Models", glossary.MODEL, among, accept_new_options=True)
    with splits:
        controls.setting(workspace, "compare.splits")
    with horizon:
        controls.setting(workspace, "compare.horizon")


def _results(comparison: Comparison) -> None:
    warn(comparison.warnings)
    summary = comparison.summary.sort_values("mean", ascending=False)
    layout.section("Scores, best first", "Steps of one split are not independent: trust the standard errors.")
    show_table(summary, _SCORES)
    if len(comparison.scores):
        layout.section("Scores by horizon", "Each box spans the middle half of the splits.")
        layout.chart(scores_figure(comparison.scores), "scores by horizon")
    layout.section("Other measures", "Point at a column's heading for its meaning.")
    show_table(summary, _MEASURES)
    if len(comparison.failures):
        layout.section("Fits that failed", "The other models and splits went on.")
        show_text_table(failures_table(comparison.failures))
