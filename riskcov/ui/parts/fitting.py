"""Getting to a forecast: the model's settings, the Fit button, and what an empty page says."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.market.saved import is_from_earlier_release
from riskcov.models.base import MAX_HORIZON
from riskcov.models.registry import BASELINES, MODEL_NAMES, takes_links
from riskcov.ui import controls, glossary, layout
from riskcov.ui.messages import plain
from riskcov.ui.navigation import link
from riskcov.ui.parts.fetching import offer_download
from riskcov.ui.parts.jobs import follow
from riskcov.ui.widgets import Binding
from riskcov.ui.workspace import Workspace

_DEVICES = ("auto", "cpu", "cuda", "mps")
_WISHART_CHOICES = {
    "preset": ("Preset", "paper is the paper's inference to the letter, and far slower.", ("fast", "paper")),
    "likelihood": ("Likelihood", "t allows for heavy tails.", ("normal", "t")),
    "noise": ("Noise", "Fitted by maximum likelihood, or given a gamma prior.", ("ml", "variational")),
    "time": ("Time", "Rows equally spaced, or as far apart as their dates.", ("trading", "calendar")),
}
_WISHART_COUNTS = {
    "dof": ("Degrees of freedom", "The number of latent processes for each factor or asset."),
    "inducing": ("Inducing points", "More of them follow faster changes, and take longer."),
    "steps": ("Training steps", "The most steps that a fit may take."),
    "samples": ("Samples", "Monte Carlo samples in each training step."),
    "batch_size": ("Minibatch", "Rows in each training step."),
}


def require_prices(workspace: Workspace) -> Prices | None:
    """The data in use. Without any, says where to get some."""
    if workspace.book.prices is None and not follow(workspace, workspace.download):
        offer_download(workspace)
        with st.container(border=True):
            st.markdown("There are no prices yet. Download some by ticker, upload a file, or try a sample.")
            link("data", "Load prices")
    return workspace.book.prices


def require_forecast(workspace: Workspace) -> Forecast | None:
    """The forecast in use, over the portfolio's horizon. Without one, shows its fit or offers to start it."""
    if require_prices(workspace) is None:
        return None
    if (forecast := workspace.book.forecast) is not None:
        _offer_longer_forecast(workspace, forecast)
        return workspace.analysis().forecast
    job = workspace.job_for(workspace.fit_request())
    if not (follow(workspace, job) or follow(workspace, workspace.download)):
        with st.container(border=True):
            model = plain(workspace.settings.model.name)
            st.markdown(f"There is no forecast yet for these prices with **{model}** and its settings.")
            fit_button(workspace)
    return None


def _offer_longer_forecast(workspace: Workspace, forecast: Forecast) -> None:
    is_short = forecast.reach < min(forecast.year, MAX_HORIZON)
    if not (is_short and is_from_earlier_release(workspace.store, workspace.book.forecast_id or "")):
        return
    request = workspace.fit_request()
    if follow(workspace, workspace.job_for(request)):
        return
    with layout.row():
        st.markdown(
            f":orange[This forecast reaches only {forecast.span} ahead], as an earlier release saved it. "
            "A new fit adds the coming year and other horizons, and judges trades over their payback time.",
            width="stretch",
            wrap=True,
        )
        controls.button(
            workspace, "Fit again", partial(workspace.submit, request), help="Runs in the background."
        )


def fit_button(workspace: Workspace, then: str | None = None) -> None:
    """Starts the fit, and stays on this page or goes to the page `then`."""
    updates = workspace.fit_request().arguments["previous"] is not None
    label, help = (
        ("Update the model", "Starts from the fit to the earlier prices.")
        if updates
        else ("Fit", "Runs in the background.")
    )
    controls.button(
        workspace,
        label,
        workspace.fit_if_needed,
        then=then,
        type="primary",
        icon=":material/bolt:",
        help=help,
    )


def model_settings(workspace: Workspace) -> None:
    popover = st.popover("Model settings", icon=":material/tune:", key="model settings", on_change="rerun")
    if not popover.open:
        return
    name = workspace.settings.model.name
    with popover, st.container(width=400):
        choose_model(workspace)
        with st.grid(2, min_column_width=100):
            controls.setting(workspace, "model.seed")
            controls.setting(workspace, "model.device", _DEVICES)
        if name != "default" and name not in BASELINES:
            _wishart_options(workspace)
        st.caption("Nothing is fitted until you ask for it. Earlier results stay in Saved work.")


def choose_model(workspace: Workspace) -> None:
    """One model's options mean nothing to the next, so they go with it."""
    binding = replace(
        workspace.setting("model.name"),
        write=lambda name: workspace.change(model={"name": name, "options": None}),
    )
    names = list(dict.fromkeys((*MODEL_NAMES, binding.read())))
    controls.select(binding, "Model", glossary.MODEL, names, accept_new_options=True)


def _wishart_options(workspace: Workspace) -> None:
    with st.grid(2, min_column_width=150):
        for name, (label, help, among) in _WISHART_CHOICES.items():
            controls.optional(_option(workspace, name), label, help, among, placeholder=among[0])
        for name, (label, help) in _WISHART_COUNTS.items():
            controls.number(_option(workspace, name), label, help, min_value=1, placeholder="Automatic")
    if takes_links(workspace.settings.model.name):
        help = "Model funds, share classes and close rivals as spreads over each other, as the default does."
        links = _option(workspace, "links")
        controls.toggle(
            replace(links, write=lambda on: links.write(on or None)), "Linked specific risk", help
        )


def _option(workspace: Workspace, name: str) -> Binding:
    options = workspace.setting("model.options")

    def write(value: Any) -> None:
        options.write(options.read() | {name: value})

    return Binding(f"model.options.{name}", lambda: options.read().get(name), write, options.owner)
