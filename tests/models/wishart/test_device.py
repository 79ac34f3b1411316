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
        self.dtypes, self.shapes = set(), set()

    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        result = func(*args, **(kwargs or {}))
        tensors = [leaf for leaf in tree_leaves(result) if isinstance(leaf, torch.Tensor)]
        self.dtypes.update(tensor.dtype for tensor in tensors)
        if func is not torch.ops.aten.lift_fresh.default:  # a NumPy array on its way to the device
            self.shapes.update((tensor.shape, tensor.dtype) for tensor in tensors)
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


def gappy_returns(assets):
    returns = simulated_returns(400, assets)
    returns.iloc[:90, 0] = returns.iloc[200:203, 1] = np.nan
    return returns


def fit_and_update(returns):
    fitted = make_model("default", device="cpu").fit(returns.iloc[:-1]).update(returns)
    assert fitted.diagnostics.details["start"] == "warm"
    forecast = fitted.forecast(3)
    forecast.volatility_band(0.9)
    return forecast.covariances


@pytest.mark.parametrize("assets", [4, 40])
def test_the_default_model_makes_every_tensor_on_its_device(assets):
    returns = gappy_returns(assets)
    with torch.device("meta"):
        covariances = fit_and_update(returns)
    assert (covariances == fit_and_update(returns)).all()


def test_the_default_model_needs_no_float64_for_its_wide_work(monkeypatch):
    returns = gappy_returns(40)
    precise = fit_and_update(returns)
    for module in (blocks, process):
        monkeypatch.setattr(module, "precise_dtype", lambda _: torch.float32)
    with Operations() as seen:
        fitted = make_model("default", device="cpu").fit(returns.iloc[:-1]).update(returns)
    wide = {dtype for shape, dtype in seen.shapes if shape[-1:] == (40,) and dtype.is_floating_point}
    assert wide == {torch.float32}
    sizes = np.sqrt(np.einsum("tii,tjj->tij", precise, precise))
    np.testing.assert_allclose(fitted.forecast(3).covariances / sizes, precise / sizes, atol=0.01)


def test_the_steps_are_those_of_torch_s_adam():
    ours, theirs = (make_process("f2-wp", posterior="full", learn_inducing=False) for _ in range(2))
    for _ in ascend(ours, lambda step: 1.0, seed=0, steps=4):
        pass
    generator = torch.Generator().manual_seed(0)
    adam = torch.optim.Adam(theirs.parameters(), theirs.options.learning_rate, (0.8, 0.95), maximize=True)
    for _ in range(4):
        adam.zero_grad()
        theirs.bound(generator)[0].backward()
        adam.step()
    torch.testing.assert_close(list(ours.parameters()), list(theirs.parameters()), atol=1e-3, rtol=1e-3)
