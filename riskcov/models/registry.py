"""Model names, and the one function that turns a name into a model."""

import inspect
import re
from importlib import import_module
from numbers import Integral
from typing import Any

from riskcov.errors import SettingsError, name_some
from riskcov.models.base import Model, check_device_name

# Classes are named, not imported, so that torch and arch load only for the model that needs them.
_WISHART = "wishart.model:WishartProcess"
_CLASSES = {
    "default": "default.model:DefaultModel",
    **dict.fromkeys(("wp", "iwp", "n-wp", "n-iwp"), _WISHART),
    "arch": "baselines.univariate:Arch",
    "dcc": "baselines.dcc:Dcc",
    "dcc-t": "baselines.dcc:Dcc",
    "go-garch": "baselines.go_garch:GoGarch",
    "ewma": "baselines.ewma:Ewma",
    "ledoit-wolf": "baselines.ledoit_wolf:LedoitWolf",
}
_FACTORED = re.compile(r"f[1-9][0-9]{0,3}-i?wp")

BASELINES = tuple(name for name, place in _CLASSES.items() if place.startswith("baselines."))
MODEL_NAMES = ("default", "f10-wp", "f30-wp", "f10-iwp", "f30-iwp", "n-wp", "n-iwp", "wp", "iwp", *BASELINES)


def check_model_name(name: str) -> None:
    """Refuse an unknown name without loading any model."""
    if not isinstance(name, str) or not (name in _CLASSES or _FACTORED.fullmatch(name)):
        raise SettingsError(
            f"There is no model named {name!r}. Choose one of {', '.join(_CLASSES)}, "
            "or f<K>-wp or f<K>-iwp with K factors, such as f10-wp."
        )


def takes_links(name: str) -> bool:
    """Whether the model has the option `links`, as each f<K>-wp has."""
    return bool(_FACTORED.fullmatch(name)) and name.endswith("-wp")


def make_model(name: str = "default", seed: int = 0, **options: Any) -> Model:
    """Make an unfitted model. Every model takes `device`; docs/model.md lists the other options."""
    check_model_name(name)
    if not isinstance(seed, Integral) or not 0 <= seed < 2**63:
        raise SettingsError(f"The seed is {seed!r}. Give a whole number, zero or more.")
    check_device_name(options.get("device", "auto"))
    module, _, class_name = _CLASSES.get(name, _WISHART).partition(":")
    model_class = getattr(import_module(f"riskcov.models.{module}"), class_name)
    if name in BASELINES:
        options.pop("device", None)  # they have only a CPU path, and their diagnostics say so
    parameters = inspect.signature(model_class).parameters
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    if not takes_any and (unknown := sorted(options.keys() - parameters.keys())):
        raise SettingsError(f"The model {name} has no option {name_some(unknown)}. Leave it out.")
    return model_class(name, int(seed), **options)
