"""The HTML report: one file that needs no network, with its charts and tables in sections."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    import plotly.graph_objects as go


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A chart, a table of text or a list of sentences, under a caption."""

    caption: str
    content: "go.Figure | pd.DataFrame | Sequence[str]"


@dataclass(frozen=True)
class Section:
    heading: str
    notes: Sequence[str]
    exhibits: Sequence[Exhibit]


@dataclass(frozen=True)
class Page:
    """`basis` says what the results rest on, and `headlines` gives the few figures that matter most."""

    title: str
    as_of: str
    basis: dict[str, str]
    headlines: dict[str, str]
    warnings: Sequence[str]
    sections: Sequence[Section]


def render(page: Page) -> str:
    import jinja2
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.tests["table"] = lambda content: isinstance(content, pd.DataFrame)
    environment.tests["chart"] = lambda content: hasattr(content, "to_plotly_json")
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.render(page=page, plotly=get_plotlyjs())
