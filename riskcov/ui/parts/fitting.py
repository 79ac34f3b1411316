"""Getting to a forecast: the model's settings, the Fit button, and what an empty page says."""

from dataclasses import replace
from typing import Any

import streamlit as st

from riskcov.market.forecast import Forecast
from riskcov.market.prices import Prices
from riskcov.models.base import MAX_HORIZON
from riskcov.models.registry import BASELINES, MODEL_NAMES
from riskcov.ui import controls, glossary
from riskcov.ui.choices import Binding
from riskcov.ui.messages import explained, plain
from riskcov.ui.navigation import go, link
from riskcov.ui.parts.fetching import offer_download
from riskcov.ui.parts.jobs import follow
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
    if workspace.prices is None and not follow(workspace, workspace.awaited):
        offer_download(workspace)
        with st.container(border=True):
            st.markdown("There are no prices yet. Download some by ticker, upload a file, or try a sample.")
            link("data", "Load prices")
    return workspace.prices


def require_forecast(workspace: Workspace) -> Forecast | None:
    """The forecast in use. Without one, shows the fit that is under way, or offers to start it."""
    if require_prices(workspace) and workspace.forecast is None:
        job = workspace.job_for(workspace.fit_request())
        if not (follow(workspace, job) or follow(workspace, workspace.awaited)):
            with st.container(border=True):
                model = plain(workspace.settings.model.name)
                st.markdown(f"There is no forecast yet for these prices with **{model}** and its settings.")
                fit_button(workspace)
    return workspace.forecast


def fit_button(workspace: Workspace, then: str | None = None) -> None:
    """Starts the fit, and stays on this page or goes to the page `then`."""
    updates = workspace.choices.get("earlier_run") is not None
    help = "Starts from the fit to the earlier prices." if updates else "Runs in the background."
    if st.button("Update the model" if updates else "Fit", type="primary", icon=":material/bolt:", help=help):
        with explained():
            workspace.submit(workspace.fit_request())
            if then:
                go(then)
            st.rerun()


def model_settings(workspace: Workspace, horizon: bool = True) -> None:
    """A backtest has no `horizon` to choose."""
    popover = st.popover("Model settings", icon=":material/tune:", key="model settings", on_change="rerun")
    if not popover.open:
        return
    setting, name = workspace.choices.setting, workspace.settings.model.name
    with popover, st.container(width=400):
        choose_model(workspace)
        with st.grid(3, min_column_width=100):
            if horizon:
                help = "How many periods ahead to forecast."
                controls.number(setting("model.horizon"), "Horizon", help, min_value=1, max_value=MAX_HORIZON)
            help = "The same seed gives the same forecast."
            controls.number(setting("model.seed"), "Seed", help, min_value=0, max_value=2**32 - 1)
            controls.select(setting("model.device"), "Device", "auto: CUDA, else MPS, else CPU.", _DEVICES)
        if name != "default" and name not in BASELINES:
            _wishart_options(workspace)
        st.caption("Nothing is fitted until you ask for it. Earlier results stay in Saved work.")


def choose_model(workspace: Workspace) -> None:
    """One model's options mean nothing to the next, so they go with it."""
    binding = replace(
        workspace.choices.setting("model.name"),
        write=lambda name: workspace.choices.change(model={"name": name, "options": None}),
    )
    names = list(dict.fromkeys((*MODEL_NAMES, binding.read())))
    controls.select(binding, "Model", glossary.MODEL, names, accept_new_options=True)


def _wishart_options(workspace: Workspace) -> None:
    with st.grid(2, min_column_width=150):
        for name, (label, help, among) in _WISHART_CHOICES.items():
            controls.optional(_option(workspace, name), label, help, among, placeholder=among[0])
        for name, (label, help) in _WISHART_COUNTS.items():
            controls.number(_option(workspace, name), label, help, min_value=1, placeholder="Automatic")


def _option(workspace: Workspace, name: str) -> Binding:
    options = workspace.choices.setting("model.options")

    def write(value: Any) -> None:
        options.write(options.read() | {name: value})

    return Binding(f"model.options.{name}", lambda: options.read().get(name), write)
