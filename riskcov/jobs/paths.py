"""Where a job's working files are. None of them is needed to read a result."""

from pathlib import Path


def jobs_folder(home: Path) -> Path:
    return home / "jobs"


def progress_path(home: Path, id: str) -> Path:
    return jobs_folder(home) / f"{id}.json"


def log_path(home: Path, id: str) -> Path:
    return jobs_folder(home) / f"{id}.log"


def lock_path(home: Path, slot: int) -> Path:
    return jobs_folder(home) / f"slot-{slot}.lock"
