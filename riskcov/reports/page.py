"""The HTML report: one file that needs no network, with its charts and tables in sections."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from itertools import accumulate
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    import plotly.graph_objects as go

_FIRST_PAGE_LINES, _LINE = 33, 68  # of text under the headlines on Letter paper; characters, in a wide font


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
    """The `headlines`, the `summary` and the first `cautions` make a first page that stands alone."""

    title: str
    as_of: str
    cautions: Sequence[str]
    sections: Sequence[Section]
    headlines: dict[str, str] = field(default_factory=dict)
    summary: dict[str, str] = field(default_factory=dict)


def render(page: Page) -> str:
    import jinja2
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.tests["table"] = lambda content: isinstance(content, pd.DataFrame)
    environment.tests["chart"] = lambda content: hasattr(content, "to_plotly_json")
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.render(page=page, first_cautions=_fitting_cautions(page), plotly=get_plotlyjs())


def _fitting_cautions(page: Page) -> int:
    """How many have room on the first page."""
    used = sum(len(text) // _LINE + 1.4 for text in page.summary.values()) + 4 * len(page.title) // _LINE
    ends = accumulate(len(caution) // _LINE + 1 for caution in page.cautions)
    return max(sum(used + end <= _FIRST_PAGE_LINES for end in ends), 1)
