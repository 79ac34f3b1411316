"""The commands, their flags and their help."""

import argparse
import os
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from riskcov import __version__
from riskcov.cli import flags
from riskcov.data.options import HOLDINGS_OPTIONS, PRICE_OPTIONS
from riskcov.errors import SettingsError
from riskcov.settings import BACKTEST, COMPARISON, REPORT, SETTINGS, Setting

_EXAMPLES = {
    "dashboard": ["dashboard", "dashboard --port 8600"],
    "prices": ["prices export.xlsx > prices.csv", "prices downloads/ --date-order dmy"],
    "holdings": ["holdings positions.csv", "holdings degiro.csv --map US0378331005=AAPL"],
    "report": [
        "report --sample us20 --out report",
        "report --prices prices.csv --holdings positions.csv --max-weight 0.4 --cost-bp 10 --out report",
        "report --tickers AAPL,JPM,KO,XOM --start 2020-01-01 --objective risk-parity --out report",
        "report --sample us20 --holdings positions.csv --reference XOM --what-if AAPL=-50 --out report",
        "report --config morning.toml --state morning.npz --out report",
    ],
    "compare": ["compare --prices prices.csv --models default,dcc,ewma --out comparison"],
    "backtest": ["backtest --prices prices.csv --max-weight 0.2 --cost-bp 5 --out backtest"],
    "doctor": ["doctor", "doctor --yahoo --device cuda"],
}
_SECTIONS = {
    "data": "prices",
    "compare": "comparison",
    "backtest": "backtest",
    "model": "model",
    "portfolio": "portfolio",
    "objective": "objective",
    "expected": "expected returns",
    "limits": "limits (default: long only, fully invested)",
    "trading": "trading",
    "risk": "risk",
    "output": "output",
    "reading": "reading files",
}
_UNITS = "Weights and rates are fractions, and rates are annual: write 0.04 or 4%."


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        layout = partial(argparse.RawDescriptionHelpFormatter, max_help_position=30)
        # An abbreviation that works today would break with the next new flag.
        super().__init__(allow_abbrev=False, formatter_class=layout, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # -5% and -1e4 are values, not flags

    def parse_known_args(self, *given: Any, **named: Any) -> Any:
        """Refuse here what argparse would leave to the top parser, so as to point to the right help."""
        options, unknown = super().parse_known_args(*given, **named)
        if unknown:
            self.error(f"not understood: {' '.join(unknown)}")
        return options, unknown

    def error(self, message: str) -> NoReturn:
        raise SettingsError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="riskcov",
        description="Forecast covariances, measure portfolio risk and rebalance.",
        epilog=_examples([lines[0] for lines in _EXAMPLES.values()]),
    )
    parser.add_argument("--version", action="version", version=f"riskcov {__version__}")
    commands = parser.add_subparsers(
        title="commands", dest="command", metavar="COMMAND", required=True, prog="riskcov"
    )

    def command(name: str, summary: str, usage: str | None = None) -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        usage = usage and f"riskcov {name} {usage} [options]"
        epilog = _examples(_EXAMPLES[name])
        return commands.add_parser(name, help=summary, description=description, usage=usage, epilog=epilog)

    _dashboard(command("dashboard", "serve the dashboard on this machine"))
    prices = command("prices", "print prices as they are read, as CSV", "PATH...")
    prices.add_argument("paths", metavar="PATH", nargs="+", help="price files, or folders of them")
    _add(prices, _reading(PRICE_OPTIONS))
    holdings = command("holdings", "print holdings as they are read, as CSV", "FILE")
    holdings.add_argument("path", metavar="FILE", help="a broker's export, or a table of tickers and shares")
    _add(holdings, [*_reading(HOLDINGS_OPTIONS), SETTINGS["portfolio.map"]])

    usage = "(--prices PATH... | --tickers A,B | --sample NAME | --config FILE) --out DIR"
    report = command("report", "forecast, rebalance, and write the report", usage)
    report.add_argument(
        "--state",
        metavar="FILE",
        type=_path,
        help="start from the fit kept in this file, and keep the new one",
    )
    _job(report, REPORT)
    _job(command("compare", "score models on prices that they have not seen", usage), COMPARISON)
    _job(command("backtest", "walk forward with rebalancing, and test the value at risk", usage), BACKTEST)
    doctor = command("doctor", "check this installation: versions, the store, a small fit and the optimiser")
    doctor.add_argument("--device", metavar="NAME", default="auto", help="auto (default), cpu, cuda or mps")
    doctor.add_argument("--yahoo", action="store_true", help="also try one real download")
    return parser


def _dashboard(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", metavar="N", type=flags.whole, help="default: 8501, or the next free one")
    parser.add_argument("--address", default="127.0.0.1", help="any but 127.0.0.1 requires sign-in")
    parser.add_argument("--no-sign-in", action="store_true", help="admit anyone who can reach the address")


def _job(parser: argparse.ArgumentParser, kind: str) -> None:
    parser.description = f"{parser.description}\n{_UNITS}"
    parser.add_argument(
        "--out", metavar="DIR", type=_path, required=True, help="the folder for the report's files"
    )
    parser.add_argument("--config", metavar="FILE", help="settings in TOML; flags override them")
    parser.add_argument("--refresh", action="store_true", help="ask Yahoo even if a recent copy is saved")
    if kind != REPORT:
        parser.add_argument(
            "--workers", metavar="N", type=flags.whole, help="processes (default: one per core)"
        )
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run the fits on this Dask cluster")
    _add(parser, [setting for setting in SETTINGS.values() if kind in (setting.commands or ())])


def _add(parser: argparse.ArgumentParser, settings: Sequence[Setting]) -> None:
    """The flags of these settings, under the heading of each one's section."""
    for section, title in _SECTIONS.items():
        group = parser.add_argument_group(title)
        for setting in settings:
            if setting.section == section and setting.flag:
                flags.add_flag(group, setting)


def _reading(names: Sequence[str]) -> list[Setting]:
    return [SETTINGS[f"reading.{name}"] for name in names]


def _path(text: str) -> Path:
    if not text.strip():  # as from a shell variable that was never set
        raise argparse.ArgumentTypeError("the name is empty")
    return Path(os.path.expanduser(text))


def _examples(lines: Sequence[str]) -> str:
    return "examples:\n" + "\n".join(f"  riskcov {line}" for line in lines)
