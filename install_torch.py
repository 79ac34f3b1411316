"""Install the pinned torch before the other requirements: `python install_torch.py [auto|cpu|cuda]`.

On Linux pip's ordinary torch is the CUDA build, 2.7 GB larger than the CPU one. Elsewhere it is not.
"""

import platform
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path


def install(build: str) -> None:
    if build not in ("auto", "cpu", "cuda"):
        sys.exit(f"TORCH must be auto, cpu or cuda, not {build}.")
    lines = Path(__file__).with_name("requirements.txt").read_text(encoding="utf-8").splitlines()
    pin = next(line for line in lines if line.startswith("torch=="))
    if build == "auto" and installed() == pin:
        return  # the user's own build stays
    wants_cpu = build == "cpu" or (build == "auto" and not has_nvidia_gpu())
    if platform.system() == "Linux" and wants_cpu:
        if install_cpu_build(pin):
            return
        if build == "cpu":
            sys.exit("The CPU build of torch could not be reached. Check the network, or set TORCH=cuda.")
        print("The CPU build of torch could not be reached. Taking the ordinary one, of 2.7 GB.", flush=True)
    if not run("pip", "install", pin):
        sys.exit("torch could not be installed. docs/install.md says which systems have a build of it.")


def install_cpu_build(pin: str) -> bool:
    """From pip's own index, as a company mirror may have it; else through uv, which knows PyTorch's."""
    print("Installing the CPU build of torch.", flush=True)
    if run("pip", "install", f"{pin}+cpu", quiet=True):
        return True
    if not run("pip", "install", "uv", quiet=True):
        return False
    done = run(
        "uv", "pip", "install", "--no-cache", "--python", sys.executable, "--torch-backend", "cpu", pin
    )
    run("pip", "uninstall", "--yes", "uv", quiet=True)
    return done


def installed() -> str | None:
    try:
        return f"torch=={metadata.version('torch').partition('+')[0]}"
    except metadata.PackageNotFoundError:
        return None


def has_nvidia_gpu() -> bool:
    return Path("/proc/driver/nvidia").exists() or shutil.which("nvidia-smi") is not None


def run(*module: str, quiet: bool = False) -> bool:
    errors = subprocess.DEVNULL if quiet else None
    return subprocess.run([sys.executable, "-m", *module], stderr=errors, check=False).returncode == 0


if __name__ == "__main__":
    install(sys.argv[1] if len(sys.argv) > 1 else "auto")
