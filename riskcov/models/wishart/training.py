"""The one training loop."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.optim.adam import adam

from riskcov.models.base import Model
from riskcov.models.forecast import Diagnostics
from riskcov.models.wishart.posterior import SharedPosterior
from riskcov.models.wishart.process import Process
from riskcov.progress import Progress, Reporter


class _Settings(NamedTuple):
    size: float
    epsilon: float
    betas: tuple[float, float]


RESTARTS = 2
_REPORT_EVERY = 10
# With this large an epsilon, Adam takes natural-gradient steps on the shared posterior's offsets, and
# only clips the large ones.
_NATURAL = _Settings(0.6, 1.0, (0.6, 0.9))
_SETTLED_GAIN = 0.002


@dataclass(frozen=True)
class Trace:
    """The bound per row at each step, and whether it had stopped rising."""

    bound: np.ndarray
    converged: bool
    steps: int


def ascend(
    process: Process, rate: Callable[[int], float], seed: int, caution: float = 1.0, steps: float = math.inf
) -> Iterator[tuple[Tensor, Tensor]]:
    """Adam steps, their sizes multiplied by `rate(step)`, and all but natural ones by `caution`.

    Yields the bound and the expected log-likelihood, per row and still on the device, before the step
    that they lead to.
    """
    generator = torch.Generator(process.blocks.values.device).manual_seed(seed)
    optimiser = _Adam(process, caution * process.options.learning_rate)
    step = 0
    while step < steps:
        with torch.enable_grad():
            bound, fit = process.bound(generator)
        yield bound.detach() / process.rows, fit.detach() / process.rows
        gradients = torch.autograd.grad(
            bound, optimiser.parameters, allow_unused=True, materialize_grads=True
        )
        optimiser.step(gradients, rate(step))
        step += 1


def train(process: Process, steps: int, seed: int, progress: Reporter, *, restarts: int = 0) -> Trace:
    """`steps` on a cosine schedule, and up to `restarts` times as many again while the bound still rises."""
    bounds: list[Tensor] = []
    climb = ascend(process, _cosine(steps), seed)
    for rounds in range(1, restarts + 2):
        while len(bounds) <= rounds * steps:
            bounds.append(next(climb)[0])
            report(progress, process, bounds, min((len(bounds) - 1) / steps, 1))
        bound = torch.stack(bounds).cpu().double().numpy()
        if settled := has_settled(bound[-steps - 1 :], process.blocks.values.shape[1]):
            break
    return Trace(bound, settled, len(bound) - 1)


def nudge(process: Process, steps: int, seed: int, progress: Reporter, caution: float) -> np.ndarray:
    """A few steps, and the bound before each."""
    bounds: list[Tensor] = []
    for bound, _ in ascend(process, _cosine(steps), seed, caution, steps):
        bounds.append(bound)
        report(progress, process, bounds, (len(bounds) - 1) / steps)
    return torch.stack(bounds).cpu().double().numpy()


def _cosine(steps: int) -> Callable[[int], float]:
    return lambda step: (1 + math.cos(math.pi * (step % steps) / steps)) / 2


def report(progress: Reporter, process: Process, bounds: list[Tensor], fraction: float) -> None:
    """Now and then only, because reading a value makes the host wait for the GPU."""
    if len(bounds) % _REPORT_EVERY == 1:
        bound = float(bounds[-1])
        device = str(process.blocks.values.device)
        progress(
            Progress(fraction, "Fitting the Wishart process", bound if math.isfinite(bound) else None, device)
        )


def has_settled(bound: np.ndarray, assets: int) -> bool:
    """Whether the last quarter of the steps gained next to nothing on the quarter before it."""
    quarter = len(bound) // 4
    if quarter < 2 or not np.isfinite(bound[-2 * quarter :]).all():
        return False
    gain = np.median(bound[-quarter:]) - np.median(bound[-2 * quarter : -quarter])
    noise = np.median(np.abs(np.diff(bound[-2 * quarter :]))) / math.sqrt(quarter)
    return bool(abs(gain) <= _SETTLED_GAIN * max(assets, 10) + 4 * noise)


def diagnose(
    model: Model, process: Process, trace: Trace, device: torch.device, notes: tuple[str, ...], *, warm: bool
) -> Diagnostics:
    if not trace.converged:
        notes += (
            f"{model.name} did not converge: its bound was still moving after {trace.steps} steps. "
            "Treat the forecast with care, and check the data for faults.",
        )
    factors, dof = process.shape
    details: dict[str, float | int | str] = {
        "factors": factors,
        "dof": dof,
        "steps": trace.steps,
        "start": "warm" if warm else "cold",
    }
    bound = tuple(trace.bound[np.isfinite(trace.bound)].tolist())
    return Diagnostics(model.name, model.seed, str(device), trace.converged, bound, notes, details)


class _Adam:
    """Adam, with natural steps where the posterior allows them. The Adam class would import the compiler."""

    def __init__(self, process: Process, size: float) -> None:
        posterior = process.posterior
        self.parameters = [p for p in process.parameters() if p.requires_grad]
        usual = _Settings(size, 1e-8, (0.8, 0.95) if process.options.preset == "fast" else (0.9, 0.999))
        # A step in time must be small beside the gap between inducing points.
        special = {id(posterior.inducing): usual._replace(size=size / len(posterior.inducing))}
        if isinstance(posterior, SharedPosterior):
            special[id(posterior.offsets)] = _NATURAL
        self._groups: dict[_Settings, list[int]] = {}
        for number, parameter in enumerate(self.parameters):
            self._groups.setdefault(special.get(id(parameter), usual), []).append(number)
        self._moments = [[torch.zeros_like(p) for p in self.parameters] for _ in range(2)]
        self._steps = [p.new_zeros((), dtype=torch.float32) for p in self.parameters]

    @torch.no_grad()
    def step(self, gradients: tuple[Tensor, ...], rate: float) -> None:
        # A draw of F near singularity can overflow, above all without noise; that step is skipped.
        finite = [gradient.nan_to_num(0, 0, 0).contiguous() for gradient in gradients]
        for (size, epsilon, (first, second)), members in self._groups.items():
            lists: list[list[Any]] = [self.parameters, finite, *self._moments, self._steps]
            values, slopes, means, squares, steps = ([part[n] for n in members] for part in lists)
            adam(
                *(values, slopes, means, squares, [], steps),
                fused=True,
                amsgrad=False,
                beta1=first,
                beta2=second,
                lr=size * rate,
                weight_decay=0.0,
                eps=epsilon,
                maximize=True,
            )
