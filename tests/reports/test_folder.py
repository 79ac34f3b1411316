import errno
import io
import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from riskcov.errors import SettingsError, StoreError
from riskcov.reports.page import Page
from riskcov.reports.report import Report


@pytest.fixture(autouse=True)
def small_html(monkeypatch):
    monkeypatch.setattr("riskcov.reports.report.render", lambda page: page.title)


def report(*names, value=1, inputs=(), page=lambda: Page("Title", "", {}, {}, [], [])):
    tables = {name: pd.DataFrame({"x": [value]}) for name in names}
    return Report(tables, {"warnings": []}, "", page, inputs)


def contents(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_folder_zip_and_single_files_agree(tmp_path):
    made = report("weights", "trades")
    made.write(tmp_path / "a" / "b")
    archive = zipfile.ZipFile(io.BytesIO(made.zip()))
    assert contents(tmp_path / "a" / "b") == {name: archive.read(name) for name in archive.namelist()}
    assert tuple(archive.namelist()) == made.files
    assert made.file("trades.csv") == archive.read("trades.csv") == b"x\n1\n"


def test_an_earlier_report_goes_and_other_files_stay(tmp_path):
    report("weights", "trades").write(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    newer = report("weights", "summary", value=2)
    assert newer.write(tmp_path) == ()
    files = contents(tmp_path)
    assert set(files) == {*newer.files, "notes.txt"}
    assert (files["weights.csv"], files["notes.txt"]) == (b"x\n2\n", b"mine")


@pytest.mark.parametrize("earlier", [[], ["weights"]])
def test_a_file_that_riskcov_did_not_write_is_kept_under_another_name(tmp_path, earlier):
    report(*earlier).write(tmp_path)
    (tmp_path / "weights.csv").write_text("mine")
    (tmp_path / "weights.kept-1.csv").write_text("older")
    (note,) = report("weights").write(tmp_path)
    files = contents(tmp_path)
    assert (files["weights.kept-1.csv"], files["weights.kept-2.csv"]) == (b"older", b"mine")
    assert "weights.kept-2.csv" in note


def test_a_manifest_reaches_nothing_outside_its_folder(tmp_path):
    report("weights").write(tmp_path / "out")
    manifest = json.loads((tmp_path / "out/run.json").read_text())
    (tmp_path / "copy.csv").write_bytes(b"x\n1\n")
    manifest["files"]["../copy.csv"] = manifest["files"]["weights.csv"]
    (tmp_path / "out/run.json").write_text(json.dumps(manifest))
    report("summary").write(tmp_path / "out")
    assert (tmp_path / "copy.csv").read_bytes() == b"x\n1\n"


def test_an_input_is_never_replaced(tmp_path):
    (tmp_path / "weights.csv").write_text("my holdings")
    with pytest.raises(SettingsError, match="its own input"):
        report("weights", inputs=(tmp_path / "weights.csv",)).write(tmp_path)
    assert contents(tmp_path) == {"weights.csv": b"my holdings"}
    with pytest.raises(SettingsError, match="holds the prices"):
        report("summary", inputs=(tmp_path,)).write(tmp_path)


@pytest.mark.parametrize("target", ["old", "new"])
def test_a_full_disk_changes_nothing(tmp_path, target):
    def no_space():
        raise OSError(errno.ENOSPC, "No space left on device")

    report("weights").write(tmp_path / "old")
    before = contents(tmp_path)
    with pytest.raises(StoreError, match="No space left"):
        report("weights", value=2, page=no_space).write(tmp_path / target)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("moves_done", range(1, 10))
def test_ctrl_c_after_any_move_restores_the_earlier_report(tmp_path, monkeypatch, moves_done):
    report("weights", "trades").write(tmp_path)
    before, rename, moves = contents(tmp_path), Path.rename, []

    def interrupted(source, target):
        moves.append(rename(source, target))
        if len(moves) == moves_done:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        report("weights", value=2).write(tmp_path)
    assert contents(tmp_path) == before


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "taken").write_text("mine")
    with pytest.raises(SettingsError, match="taken is not a folder"):
        report("weights").write(tmp_path / "taken" / "out")
