"""The examples in the README and docs/ work, and the reference lists every setting and flag.

Each page runs from the top in one namespace, in a folder that holds prices.csv and holdings.csv. A TOML block
whose first line is `# NAME.toml` is saved under that name. A command is only parsed if it would serve the
dashboard, check the machine, reach for a cluster or read some other file.
"""

import re
import shlex
import tomllib
from dataclasses import fields
from pathlib import Path

import pytest

from riskcov.cli import main
from riskcov.cli.flags import overrides
from riskcov.cli.parser import build_parser
from riskcov.data.samples import load_sample
from riskcov.settings import SETTINGS, Settings
from riskcov.settings.config import read_request
from riskcov.settings.reference import with_reference
from tests.fake_yahoo import up_to_yesterday
from tests.simulate import simulated_prices

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SECTIONS = [section.name for section in fields(Settings)]
# Later flags win, so these shorten the long jobs and leave the rest of each example as it is.
SHORTER = {"compare": ["--splits", "1", "--workers", "1"], "backtest": ["--periods", "3", "--workers", "1"]}


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def commands(script):
    for line in script.replace("\\\n", " ").splitlines():
        if found := re.match(r"(?:\S*/)?riskcov (.*?)(?: [|>&].*)?$", line):
            yield shlex.split(found[1], comments=True)


def run_command(arguments, yahoo):
    if {"--help", "--version"} & set(arguments):
        return
    options = build_parser().parse_args(arguments)
    request, given = read_request(None, overrides(options), tables=False), vars(options)
    settings = request.settings
    files = [*request.inputs, *given.get("paths", ()), given.get("path"), given.get("config")]
    if (
        options.command in ("dashboard", "doctor")
        or given.get("scheduler")
        or not all(Path(f).exists() for f in files if f)
    ):
        return
    if tickers := settings.data.tickers:
        listed = simulated_prices(150, len(tickers)).set_axis(tickers, axis=1)
        yahoo.add_frame(up_to_yesterday(listed), currency=settings.data.currency or "USD")
    assert main(arguments + SHORTER.get(options.command, [])) == 0, arguments


def load_config(text):
    if tomllib.loads(text).keys() & SECTIONS:
        Path("example.toml").write_text(text)
        read_request("example.toml", {}, tables=False)
    if named := re.match(r"# (\w+\.toml)\n", text):
        Path(named[1]).write_text(text)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, yahoo):
    monkeypatch.chdir(tmp_path)
    load_sample("us20")[["AAPL", "JPM", "KO", "XOM"]].tail(250).to_csv("prices.csv")
    Path("holdings.csv").write_text("ticker,shares\nAAPL,120\nJPM,80\nKO,250.5\nXOM,40\nCASH,2500\n")
    namespace = {}
    for language, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif language == "toml":
            load_config(text)
        elif language in ("sh", "bash"):
            for arguments in commands(text):
                run_command(arguments, yahoo)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], (
                name
            )


def test_the_reference_lists_every_key():
    reference = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    keys = {f"{name}.{key.name}" for name in SECTIONS for key in fields(getattr(Settings(), name))}
    assert set(re.findall(rf"`((?:{'|'.join(SECTIONS)})\.\w+)`", reference)) == keys == set(SETTINGS)
    assert with_reference(reference) == reference, "run `make format`"


@pytest.mark.parametrize("command", ["dashboard", "prices", "holdings", "report", "compare", "backtest"])
def test_the_help_has_valid_examples_and_the_reference_has_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    text, reference = capsys.readouterr().out, (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [flag for flag in re.findall(r"--[a-z][a-z-]+", text) if f"`{flag}" not in reference] == []
    examples = list(commands(text.partition("examples:")[2].replace("\n  ", "\n")))
    assert {build_parser().parse_args(example).command for example in examples} == {command}
