import tomllib
from contextlib import nullcontext
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import install_torch

ROOT = Path(__file__).parents[1]


def test_every_dependency_has_one_pin_within_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ranges = {need.name: need for need in map(Requirement, project["dependencies"])}
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert sorted(pin.name for pin in pins) == sorted(ranges)
    for pin in pins:
        (exact,) = pin.specifier
        assert exact.operator == "==" and exact.version in ranges[pin.name].specifier
        assert pin.extras == ranges[pin.name].extras


@pytest.mark.parametrize(
    ("build", "system", "gpu", "reachable", "taken"),
    [
        ("auto", "Linux", False, {"mirror", "pytorch"}, ["mirror"]),
        ("auto", "Linux", False, {"pytorch"}, ["pytorch"]),
        ("auto", "Linux", False, set(), ["ordinary"]),
        ("auto", "Linux", True, {"mirror"}, ["ordinary"]),
        ("auto", "Darwin", False, {"mirror"}, ["ordinary"]),
        ("cuda", "Linux", False, {"mirror"}, ["ordinary"]),
        ("cpu", "Linux", True, {"mirror"}, ["mirror"]),
        ("cpu", "Linux", False, set(), []),
    ],
)
def test_torch_comes_in_the_smallest_build_that_serves(monkeypatch, build, system, gpu, reachable, taken):
    installed = []

    def run(*command, quiet=False):
        if not command[-1].startswith("torch"):
            return True
        source = "pytorch" if command[0] == "uv" else "mirror" if command[-1].endswith("+cpu") else "ordinary"
        installed.extend({source} & {"ordinary", *reachable})
        return source in installed

    monkeypatch.setattr(install_torch, "run", run)
    monkeypatch.setattr(install_torch, "installed", lambda: None)
    monkeypatch.setattr(install_torch, "has_nvidia_gpu", lambda: gpu)
    monkeypatch.setattr(install_torch.platform, "system", lambda: system)
    with nullcontext() if taken else pytest.raises(SystemExit, match="could not be reached"):
        install_torch.install(build)
    assert installed == taken
