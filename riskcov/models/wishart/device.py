"""Which device a fit runs on, and the way back to the CPU when it runs out of memory."""

import re
from collections.abc import Callable
from typing import TypeVar

import torch

from riskcov.errors import ModelError, SettingsError
from riskcov.models.base import check_device_name

Result = TypeVar("Result")
CPU = torch.device("cpu")


def choose_device(name: str = "auto") -> torch.device:
    """CUDA, else MPS, else the CPU. A device that is asked for by name must be there."""
    check_device_name(name)
    counts = {"cuda": torch.cuda.device_count(), "mps": int(torch.backends.mps.is_available()), "cpu": 1}
    if name == "auto":
        return torch.device(next(kind for kind, count in counts.items() if count))
    device = torch.device(name)
    if (device.index or 0) >= counts[device.type]:
        raise SettingsError(f"This machine has no {name} device that torch can use. Choose auto or cpu.")
    return device


def precise_dtype(device: torch.device) -> torch.dtype:
    """The type for kernel matrices and their factors. MPS has no float64."""
    return torch.float32 if device.type == "mps" else torch.float64


def identity_like(matrix: torch.Tensor) -> torch.Tensor:
    """The identity of the last axis's size, with the matrix's type and on its device."""
    return torch.eye(matrix.shape[-1], dtype=matrix.dtype, device=matrix.device)


def run_on(name: str, work: Callable[[torch.device], Result]) -> tuple[Result, torch.device, tuple[str, ...]]:
    """Do the work on the chosen device, or else on the CPU. Gives its result, the device and any warning."""
    device = choose_device(name)
    notes: tuple[str, ...] = ()
    if device.type != "cpu":
        try:
            return work(device), device, notes
        except NotImplementedError:
            notes = (f"Torch lacks an operation on {device}, so the fit ran on the CPU.",)
        except RuntimeError as error:
            if not _out_of_memory(error):
                raise
            notes = (f"The {device} device ran out of memory, so the fit ran on the CPU.",)
    try:
        return work(CPU), CPU, notes
    except (MemoryError, RuntimeError) as error:
        if not _out_of_memory(error):
            raise
        raise ModelError("The fit ran out of memory. Use fewer factors, assets or rows.") from error


def _out_of_memory(error: Exception) -> bool:
    # MPS and the CPU allocator raise a plain RuntimeError.
    return isinstance(error, MemoryError | torch.OutOfMemoryError) or bool(
        re.search("out of memory|can't allocate memory", str(error))
    )
