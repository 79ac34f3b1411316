"""The recipe of docs/architecture.md, followed in a copy of the package: one class and one declaration."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
TRIAL = """
import pandas as pd
import riskcov
from riskcov.cli import main
from riskcov.settings import Settings
from riskcov.settings.reference import reference_table
from riskcov.store import Store
from tests.ui.visiting import Visitor, prices, save_work, saved_settings

assert "site-packages" not in riskcov.__file__ and "copy" in riskcov.__file__
table = prices().set_axis(list("ABCD"), axis=1)
table.to_csv("prices.csv")
line = "report --prices prices.csv --model ewma --out out --max-change"

assert main([*line.split(), "26%"]) == 0
assert pd.read_csv("out/weights.csv")["target_weight"].max() < 0.2601
assert main([*line.split(), "26"]) == 2
short = {"model": {"name": "ewma"}, "backtest": {"periods": 5}, "workers": 1}
walk = riskcov.backtest(table, limits={"max_change": 0.3}, **short)
assert walk.tables["weights"].query("strategy == 'ewma'")["target_weight"].max() < 0.3001
try:
    riskcov.report(table, model={"name": "ewma"}, limits={"max_change": 0.1})
except riskcov.RiskcovError as refusal:
    assert "allow changes of 25%" in str(refusal)
else:
    raise AssertionError
assert "`--max-change`" in reference_table()
assert Settings().changed(limits={"max_change": 0.3}).used_by("backtest") != Settings().used_by("backtest")

save_work(Store())
visitor = Visitor("rebalance").tab("rebalance.controls", "Limits").set("Largest change (%)", 26.0)
assert saved_settings(Store()).limits.max_change == 0.26
assert visitor.table("side")["value"].max() < 26_010 and "largest change 26%" in visitor.text
"""


def test_a_new_limit_reaches_every_face(tmp_path):
    manual = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    limit, declaration = re.findall(r"^```py\n(.*?)^```", manual, re.MULTILINE | re.DOTALL)
    copy = tmp_path / "copy"
    for name in ("riskcov", "pages"):
        shutil.copytree(ROOT / name, copy / name)
    for name in ("app.py", "tests/__init__.py", "tests/simulate.py", "tests/ui/visiting.py"):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)

    classes, declarations = copy / "riskcov/optimiser/limits/weights.py", copy / "riskcov/settings/limits.py"
    classes.write_text(f"{classes.read_text()}\n\n{limit}")
    indented = "".join(f"    {line}\n" for line in declaration.splitlines())
    declarations.write_text(
        declarations.read_text().replace("    net_exposure:", f"{indented}    net_exposure:")
    )
    done = subprocess.run([sys.executable, "-c", TRIAL], cwd=copy, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
