"""Which device a fit runs on, and the way back to the CPU when it cannot start or runs out of memory."""

import re
from collections.abc import Callable
from typing import TypeVar

import torch

from riskcov.errors import ModelError, SettingsError
from riskcov.models.base import check_device_name
from riskcov.models.threads import beside_torch

Result = TypeVar("Result")
CPU = torch.device("cpu")
_REMEDY = "Update its driver, or install a build of torch that supports it"


def choose_device(name: str = "auto") -> tuple[torch.device, tuple[str, ...]]:
    """CUDA, else MPS, else the CPU, with a warning for each that cannot start. One asked for by name must."""
    check_device_name(name)
    counts = {"cuda": torch.cuda.device_count(), "mps": int(torch.backends.mps.is_available()), "cpu": 1}
    if name != "auto":
        device = torch.device(name)
        if (device.index or 0) >= counts[device.type]:
            raise SettingsError(f"This machine has no {name} device that torch can use. Choose auto or cpu.")
        if fault := _fault(device):
            raise SettingsError(f"The {name} device cannot start: {fault}. {_REMEDY}, or choose auto or cpu.")
        return device, ()
    notes: tuple[str, ...] = ()
    for device in (torch.device(kind) for kind in ("cuda", "mps") if counts[kind]):
        if not (fault := _fault(device)):
            return device, notes
        notes += (f"The {device} device cannot start, so the fit ran without it: {fault}. {_REMEDY}.",)
    return CPU, notes


def _fault(device: torch.device) -> str | None:
    """Torch counts a card whose driver is too old, or that its build has dropped. Only using it tells."""
    try:
        _multiply_on(device)
    except Exception as error:  # torch raises RuntimeError, AssertionError or a class of its own
        return str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
    return None


def _multiply_on(device: torch.device) -> None:
    ones = torch.ones(2, 2, device=device)
    (ones @ ones).sum().item()  # kernels run later, so a fault shows only when the result is read


def precise_dtype(device: torch.device) -> torch.dtype:
    """The type for kernel matrices and their factors. MPS has no float64."""
    return torch.float32 if device.type == "mps" else torch.float64


def identity_like(matrix: torch.Tensor) -> torch.Tensor:
    """The identity of the last axis's size, with the matrix's type and on its device."""
    return torch.eye(matrix.shape[-1], dtype=matrix.dtype, device=matrix.device)


def run_on(name: str, work: Callable[[torch.device], Result]) -> tuple[Result, torch.device, tuple[str, ...]]:
    """Do the work on the chosen device, or else on the CPU. Gives its result, the device and any warning."""
    device, notes = choose_device(name)
    if device.type != "cpu":
        try:
            return work(device), device, notes
        except NotImplementedError:
            notes += (f"Torch lacks an operation on {device}, so the fit ran on the CPU.",)
        except RuntimeError as error:
            if not _out_of_memory(error):
                raise
            notes += (f"The {device} device ran out of memory, so the fit ran on the CPU.",)
    try:
        with beside_torch():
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
