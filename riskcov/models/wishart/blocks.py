"""Training rows, grouped into blocks that share one value of F and one set of observed assets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from riskcov.models.wishart.device import precise_dtype

_ROWS_PER_WIDENING = 8


@dataclass(frozen=True, eq=False)
class Blocks:
    """N rows of D assets, in B blocks of at most W rows, with P patterns of observed assets."""

    values: Tensor  # (N, D), zero where not observed
    slots: Tensor  # (B, W), row numbers
    filled: Tensor  # (B, W), 1 where the slot holds a row and 0 where it is padding
    times: Tensor  # (B,)
    pattern: Tensor  # (B,), into `observed`
    observed: Tensor  # (P, D), 1 or 0
    gappy: Tensor  # the assets that some pattern lacks

    @classmethod
    def of(
        cls, values: np.ndarray, times: np.ndarray, device: torch.device, about: int | None = None
    ) -> "Blocks":
        """Blocks widen with age, up to the width that would make `about` so many. Else each row is one."""
        seen = ~np.isnan(values)
        changes = np.r_[True, (seen[1:] != seen[:-1]).any(axis=1)]
        starts = _block_starts(changes, about) if about else np.arange(len(values))
        sizes = np.diff(starts, append=len(values))
        offsets = np.arange(sizes.max())
        filled = offsets < sizes[:, None]
        slots = starts[:, None] + offsets * filled

        def on_device(array: np.ndarray, dtype: torch.dtype = torch.float32) -> Tensor:
            return torch.as_tensor(array, dtype=dtype, device=device)

        return cls(
            values=on_device(np.where(seen, values, 0)),
            slots=on_device(slots, torch.long),
            filled=on_device(filled),
            times=on_device(np.add.reduceat(times, starts) / sizes, precise_dtype(device)),
            pattern=on_device((np.cumsum(changes) - 1)[starts], torch.long),
            observed=on_device(seen[changes]),
            gappy=on_device(np.flatnonzero(~seen.all(axis=0)), torch.long),
        )

    @cached_property
    def squares(self) -> Tensor:
        return self.values.square()

    @cached_property
    def counts(self) -> Tensor:
        """(B, 1), the observed assets in each block."""
        return self.observed.sum(-1)[self.pattern, None]

    def projected(self, directions: Tensor) -> Tensor:
        """(B, W, K), for `directions` (D, K). On a CPU, few rows multiply faster than few columns."""
        return (directions.mT @ self.values.mT).mT[self.slots]

    def sample(self, size: int, generator: torch.Generator) -> "Blocks":
        """A minibatch of single-row blocks."""
        device = self.values.device
        rows = torch.randperm(len(self.times), generator=generator, device=device)[:size]
        order = torch.arange(len(rows), device=device)
        observed = self.observed[self.pattern[rows]]
        return Blocks(
            self.values[rows],
            order[:, None],
            self.filled[rows],
            self.times[rows],
            order,
            observed,
            self.gappy,
        )


def _block_starts(changes: np.ndarray, about: int) -> np.ndarray:
    """The latest rows stand alone, since the forecast leans on them; a change of pattern starts a block."""
    rows = len(changes)
    # Scattered gaps leave short blocks, which wide padding would only slow down.
    widest = -(-rows // max(about, int(changes.sum())))
    starts, age = changes.copy(), 0
    while age < rows:
        age += min(1 + age // _ROWS_PER_WIDENING, widest)
        starts[max(rows - age, 0)] = True
    return np.flatnonzero(starts)
