import numpy as np
import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from riskcov import make_model
from riskcov.errors import SettingsError
from riskcov.models.wishart import blocks, device, process
from riskcov.models.wishart.options import Options, Variant
from riskcov.models.wishart.start import static_start
from riskcov.models.wishart.training import ascend, train
from riskcov.progress import silent
from tests.simulate import simulated_returns


def machine(monkeypatch, cuda, mps, starts=True):
    if starts:
        monkeypatch.setattr(device, "_multiply_on", lambda where: None)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: cuda)
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: mps)


def make_process(name, **options):
    returns = simulated_returns(150, 4)
    values = (returns / returns.std()).to_numpy(copy=True)
    values[:20, 0] = np.nan
    variant = Variant.named(name)
    start = static_start(values, variant)
    return process.Process(values, np.linspace(0, 1, 150), *start, variant, Options(**options), device.CPU)


class Operations(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.dtypes = set()

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        result = func(*args, **(kwargs or {}))
        self.dtypes.update(leaf.dtype for leaf in tree_leaves(result) if isinstance(leaf, torch.Tensor))
        return result


@pytest.mark.parametrize(("cuda", "mps", "chosen"), [(1, True, "cuda"), (0, True, "mps"), (0, False, "cpu")])
def test_cuda_comes_before_mps_before_the_cpu(monkeypatch, cuda, mps, chosen):
    machine(monkeypatch, cuda, mps)
    assert device.choose_device() == (torch.device(chosen), ())
    assert device.choose_device("cpu") == (device.CPU, ())


@pytest.mark.parametrize("name", ["cuda:1", "mps", "tpu"])
def test_a_device_that_is_not_there_is_refused(monkeypatch, name):
    machine(monkeypatch, 1, False)
    with pytest.raises(SettingsError, match=name):
        device.choose_device(name)


@pytest.mark.skipif(torch.cuda.is_available(), reason="needs a card that is counted but cannot start")
def test_a_gpu_that_cannot_start_costs_a_warning_with_the_cause(monkeypatch):
    machine(monkeypatch, 1, False, starts=False)
    with pytest.raises(Exception, match=r"CUDA|NVIDIA") as cause:
        torch.ones(1, device="cuda")
    fitted = make_model("f2-wp", steps=5).fit(simulated_returns(150, 4))
    assert fitted.diagnostics.device == "cpu"
    assert any(
        "cannot start" in note and str(cause.value)[:20] in note for note in fitted.diagnostics.warnings
    )
    with pytest.raises(SettingsError, match=r"cuda device cannot start.*driver"):
        device.choose_device("cuda")


def test_out_of_gpu_memory_falls_back_to_the_cpu_and_says_so(monkeypatch):
    machine(monkeypatch, 1, False)

    def work(where):
        if where.type == "cuda":
            raise torch.OutOfMemoryError
        return "done"

    result, used, notes = device.run_on("auto", work)
    assert (result, used.type) == ("done", "cpu")
    assert "ran out of memory" in notes[0]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("f2-wp", {"likelihood": "t"}),
        ("f2-iwp", {"batch_size": 50}),
        ("n-wp", {"noise": "variational"}),
        ("iwp", {"posterior": "full"}),
    ],
)
def test_a_step_makes_every_tensor_on_the_processs_device(name, options):
    """With meta as the default device, a tensor made without naming one raises when it is used."""
    climb = ascend(make_process(name, **options), lambda step: 1.0, seed=0)
    with torch.device("meta"):
        bounds = [next(climb)[0] for _ in range(3)]
    assert all(bound.device.type == "cpu" and bound.isfinite() for bound in bounds)


def test_without_float64_as_on_mps_the_fit_reaches_the_same_bound(monkeypatch):
    precise = train(make_process("f2-wp"), 40, 0, silent).bound[-5:].mean()
    for module in (blocks, process):
        monkeypatch.setattr(module, "precise_dtype", lambda _: torch.float32)
    single = make_process("f2-wp")
    with Operations() as seen:
        next(ascend(single, lambda step: 1.0, seed=0))
    assert torch.float64 not in seen.dtypes
    assert train(single, 40, 0, silent).bound[-5:].mean() == pytest.approx(precise, abs=0.03)
