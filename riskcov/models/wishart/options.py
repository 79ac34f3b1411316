"""The settings of a Wishart process, and the two presets."""

from dataclasses import dataclass, field, fields
from importlib import import_module
from numbers import Integral, Real
from typing import Any

from torch import nn

from riskcov.errors import SettingsError, name_some

_CHOICES = {
    "preset": ("fast", "paper"),
    "mean": ("zero", "identity"),
    "likelihood": ("normal", "t"),
    "noise": ("ml", "variational"),
    "posterior": ("shared", "full"),
    "scale": ("full", "diagonal"),
    "time": ("trading", "calendar"),
}
_LEAST = {"dof": 1, "inducing": 2, "batch_size": 1, "samples": 1, "steps": 1, "draws": 2}
_PAPER = {
    "posterior": "full",
    "scale": "diagonal",
    "inducing": 300,
    "learn_inducing": True,
    "batch_size": 300,
    "steps": 3000,
    "learning_rate": 0.01,
    "draws": 300,
}


@dataclass(frozen=True)
class Options:
    """docs/model.md explains each one."""

    preset: str = "fast"
    dof: int | None = None
    mean: str = "zero"
    likelihood: str = "normal"
    noise: str = "ml"
    kernel: nn.Module | None = None
    posterior: str = "shared"
    scale: str = "full"
    inducing: int = 64
    learn_inducing: bool = False
    batch_size: int | None = None
    samples: int = 2
    time: str = "trading"
    steps: int = 100
    learning_rate: float = 0.05
    draws: int = 200
    links: bool = field(default=False, repr=False)  # saved states are known by the text of the others
    device: str = "auto"

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if (value := getattr(self, name)) not in allowed:
                raise SettingsError(f"The option {name} is {value!r}. Choose {' or '.join(allowed)}.")
        for name, least in _LEAST.items():
            value = getattr(self, name)
            if value is None and name in ("dof", "batch_size"):
                continue
            if not isinstance(value, Integral) or value < least:
                raise SettingsError(f"The option {name} is {value!r}. Give a whole number, {least} or more.")
        if not isinstance(self.links, bool):
            raise SettingsError(f"The option links is {self.links!r}. Give true or false.")
        if not isinstance(self.learning_rate, Real) or not 0 < self.learning_rate <= 1:
            raise SettingsError(f"The learning rate is {self.learning_rate!r}. Give one above 0, up to 1.")
        if self.kernel is not None and not isinstance(self.kernel, import_module("gpytorch.kernels").Kernel):
            raise SettingsError("The kernel must be a gpytorch.kernels.Kernel. Leave it out for the paper's.")

    @classmethod
    def of(cls, **given: Any) -> "Options":
        """The preset's values, overridden by those given."""
        known = [one.name for one in fields(cls)]
        if unknown := sorted(given.keys() - set(known)):
            raise SettingsError(f"There is no option {name_some(unknown)}. Choose from {', '.join(known)}.")
        return cls(**{**(_PAPER if given.get("preset") == "paper" else {}), **given})


@dataclass(frozen=True)
class Variant:
    """What a model's name says: `factors` is None for full rank."""

    factors: int | None
    inverse: bool
    noisy: bool

    @classmethod
    def named(cls, name: str) -> "Variant":
        prefix, _, family = name.rpartition("-")
        return cls(int(prefix[1:]) if prefix.startswith("f") else None, family == "iwp", bool(prefix))
