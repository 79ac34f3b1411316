"""What each command does. Each imports only what it needs, so that the small ones start quickly."""

import io
import sys
from argparse import Namespace
from collections.abc import Callable

import pandas as pd

from riskcov.cli.console import Console
from riskcov.cli.flags import overrides
from riskcov.data.options import ReadOptions
from riskcov.errors import SettingsError
from riskcov.notices import texts
from riskcov.progress import Progress
from riskcov.reports.cells import write_csv
from riskcov.settings import BACKTEST, COMPARISON


def dashboard(options: Namespace, _: Console) -> None:
    from riskcov.ui.server import serve

    serve(options.port, options.address, sign_in=not options.no_sign_in)


def prices(options: Namespace, console: Console) -> None:
    from riskcov.data.prices import load_prices

    loaded = load_prices(options.paths, ReadOptions(**overrides(options).get("reading", {})))
    console.note(loaded.understood)
    console.warn(loaded.warnings)
    _print(loaded.prices)


def holdings(options: Namespace, console: Console) -> None:
    from riskcov.data.holdings import read_holdings

    given = overrides(options)
    held = read_holdings(options.path, **given.get("reading", {}))
    console.note(held.understood)
    console.warn(held.warnings)
    _print(held.mapped(given.get("portfolio", {}).get("map", {})).to_frame())


def job(options: Namespace, console: Console) -> None:
    """report, compare and backtest: from settings to a folder of files."""
    from riskcov.book import end_to_end
    from riskcov.data.quality import suggested_remedies
    from riskcov.evaluation.workers import Workers
    from riskcov.market.sources import get_prices
    from riskcov.reports.folder import check_folder
    from riskcov.settings.config import read_request

    request = read_request(options.config, overrides(options), tables=options.command != "compare")
    settings = request.settings
    check_folder(options.out, request.inputs)
    console.progress(Progress(0.0, "Loading prices"))
    prices = get_prices(settings, console.progress, refresh=options.refresh)
    console.note(prices.understood)
    on_prices = prices.notices()
    notes = {one.text for one in on_prices if one.severity == "note"}
    console.warn(texts(on_prices), notes)
    if settings.data.fix == "none" and suggested_remedies(prices.findings):
        console.warn(["Those prices are used as they are. To apply the remedies on offer, add --fix errors."])
    if options.command == "report":
        report = end_to_end.run_report(prices, request, console.progress, state=options.state)
    else:
        kind = COMPARISON if options.command == "compare" else BACKTEST
        workers = Workers(options.workers, options.scheduler)
        report = end_to_end.run_study_report(kind, prices, request, console.progress, workers)
    console.note(report.run["understood"])
    notes |= {one["text"] for one in report.run["notices"] if one["severity"] == "note"}
    console.warn(sorted(report.warnings, key=notes.__contains__), notes)
    console.progress(Progress(1.0, "Writing the report"))
    console.warn(report.write(options.out))
    console.note(filter(None, [report.run.get("verdict")]))
    as_of, page = report.run["as_of"], options.out / "report.html"
    console.note([f"Wrote {len(report.files)} files, as of {as_of}. Open {page}"])


def doctor(options: Namespace, _: Console) -> None:
    from riskcov.cli.doctor import run_checks

    failed = []
    for check in run_checks(options.device, options.yahoo):
        print(f"{'ok' if check.passed else 'FAILED':<7}{check.name:<10}{check.text}", flush=True)
        failed += [] if check.passed else [check.name]
    if not options.yahoo:
        print(f"{'-':<7}{'yahoo':<10}not tried; add --yahoo for one real download")
    if failed:
        raise SettingsError(f"These checks failed: {', '.join(failed)}. Their lines above say what to do.")


def _print(table: pd.DataFrame) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # whatever the locale, as in every file that riskcov writes
    write_csv(table, sys.stdout)


COMMANDS: dict[str, Callable[[Namespace, Console], None]] = {
    "dashboard": dashboard,
    "doctor": doctor,
    "prices": prices,
    "holdings": holdings,
    **dict.fromkeys(("report", "compare", "backtest"), job),
}
