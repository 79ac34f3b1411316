"""The dates of historical scenarios: well-known crises, and those that a user names."""

import re
from dataclasses import dataclass
from datetime import date

import pandas as pd

from riskcov.data.labels import date_label
from riskcov.errors import DataError, SettingsError

_FORM = re.compile(r"(?:(.*)=)?\s*(\d{4}-\d\d-\d\d)\s*:\s*(\d{4}-\d\d-\d\d)\s*", re.DOTALL)


@dataclass(frozen=True)
class Scenario:
    """From the last price of one day to that of a later one."""

    start: date
    end: date
    name: str = ""

    def __post_init__(self) -> None:
        if self.start >= self.end:
            raise SettingsError(
                f"A scenario starts on {self.start} and ends on {self.end}. Give the earlier date first, and "
                "two different dates: it runs from the close of one to the close of the other."
            )

    @classmethod
    def parse(cls, text: str) -> "Scenario":
        """From "START:END" or "NAME=START:END"."""
        if not (found := _FORM.fullmatch(text)):
            raise SettingsError(f"The scenario {text!r} is not two dates. Write 2020-02-19:2020-03-23.")
        try:
            start, end = map(date.fromisoformat, found.group(2, 3))
        except ValueError:
            raise SettingsError(
                f"The scenario {text!r} has a date that does not exist. Correct it."
            ) from None
        return cls(start, end, " ".join((found[1] or "").split()))

    def __str__(self) -> str:
        return f"{self.name}{'=' * bool(self.name)}{self.start}:{self.end}"

    @property
    def label(self) -> str:
        name = self.name or next((one.name for one in CRISES if one.dates == self.dates), "Replay")
        return f"{name}: {self.start} to {self.end}"

    @property
    def dates(self) -> tuple[date, date]:
        return self.start, self.end

    def rows(self, dates: pd.DatetimeIndex) -> tuple[int, int]:
        """The last of the `dates` on or before each of its two days."""
        days, which = pd.Index(dates.date), f"The scenario {self.start} to {self.end}"
        if self.start < days[0] or self.end > days[-1]:
            raise DataError(
                f"{which} reaches outside the prices, which run from {date_label(dates[0])} to "
                f"{date_label(dates[-1])}. Choose dates between those, or load a longer history."
            )
        first, last = (int(days.searchsorted(day, "right")) - 1 for day in self.dates)
        if first == last:
            raise DataError(f"{which} holds no new price. Choose dates that are further apart.")
        return first, last

    def is_caught_by(self, dates: pd.DatetimeIndex) -> bool:
        """Weekly prices would give the week before Black Monday under its name."""
        used = dates[list(self.rows(dates))].date
        return all(
            day - near <= (self.end - self.start) / 4 for day, near in zip(self.dates, used, strict=True)
        )


# Each runs from a high of US stocks, or from the eve of the event, to the low that followed.
CRISES = tuple(
    map(
        Scenario.parse,
        (
            "Black Monday=1987-10-13:1987-10-19",
            "Russia and LTCM=1998-07-17:1998-08-31",
            "Dot-com bust=2000-03-24:2002-10-09",
            "September 2001=2001-09-10:2001-09-21",
            "2008 financial crisis=2008-09-12:2009-03-09",
            "Euro crisis=2011-07-22:2011-10-03",
            "Taper tantrum=2013-05-21:2013-06-24",
            "China's devaluation=2015-08-10:2015-08-25",
            "Late 2018=2018-09-20:2018-12-24",
            "March 2020=2020-02-19:2020-03-23",
            "2022 rise in rates=2022-01-03:2022-10-12",
            "2025 tariffs=2025-04-02:2025-04-08",
        ),
    )
)
