"""One calendar day, in any common spelling."""

import calendar
import re
from datetime import date, timedelta
from functools import lru_cache

from riskcov.data.tables.words import fold

ORDERS = ("dmy", "mdy", "ymd")
Readings = tuple[date | None, date | None, date | None]

# English, German, French, Spanish, Italian, Portuguese, Dutch, Swedish, Polish, Turkish and Russian.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari stycznia ocak январь января",
    "february februar fevrier febrero febbraio fevereiro februari lutego subat февраль февраля",
    "march marz maerz mrz mars marzo marco maart mrt marca mart март марта",
    "april avril abril aprile kwietnia nisan апрель апреля",
    "may mai mayo maggio maio mei maj maja mayıs маи мая",
    "june juni juin junio giugno junho czerwca haziran июнь июня",
    "july juli juillet julio luglio julho lipca temmuz июль июля",
    "august aout agosto augustus augusti sierpnia agustos август августа",
    "september septembre septiembre settembre setembro wrzesnia eylul сентябрь сентября",
    "october oktober octobre octubre ottobre outubro pazdziernika ekim октябрь октября",
    "november novembre noviembre novembro listopada kasım ноябрь ноября",
    "december dezember decembre diciembre dicembre dezembro grudnia aralık декабрь декабря",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
}
_WEEKDAYS = (
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|(mon|diens|donners|frei|sams|sonn)tag|mittwoch"
    r"|mo|di|mi|do|fr|sa|so|(lun|mar|mercre|jeu|vendre|same)di|dimanche|lunes|martes|miercoles|jueves|viernes"
)
_FILLER = re.compile(rf"^({_WEEKDAYS})\b|\b({_WEEKDAYS})$|(?<=\d)(st|nd|rd|th|er)\b|\b(de|of|г)\b|\(\w+\)$")
_EXCEL_EPOCH = date(1899, 12, 30)


@lru_cache(maxsize=1 << 16)
def read_day(text: str) -> Readings | None:
    """The day under each of `ORDERS`, None where there is no such day. None if the text is no date at all.

    A month without a day stands for its last day, and five digits for a spreadsheet's serial number.
    """
    if len(text) > 48:
        return None
    text = _FILLER.sub(" ", fold(text)).strip(" ,.'")
    if text.isascii() and text.isdigit():
        return _read_digits(text)
    if re.search(r"[^\w\s/.,'-]|^-", text):
        return None
    if quarter := re.fullmatch(r"([12]\d{3})[- ]?q([1-4])", text):
        return _evident(_month_end(int(quarter[1]), 3 * int(quarter[2])))
    parts = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"[年月日년월일]|(?<=^\d{4})m(?=\d)", "-", text))
    words = [part for part in parts if not part.isascii() or not part.isdigit()]
    numbers = [part for part in parts if part not in words]
    if any(len(number) not in (1, 2, 4) for number in numbers):
        return None
    if words:
        return _read_named(_MONTHS[words[0]], numbers) if len(words) == 1 and words[0] in _MONTHS else None
    if len(numbers) == 3 and not ("," in text or text.count(".") == text.count(" ") == 1):
        return _read_triple(*numbers)
    if len(numbers) == 2 and not re.search("[.,]", text):
        month, year = sorted(numbers, key=len)
        if len(year) == 4 and (last := _month_end(int(year), int(month))):
            return _evident(last)
    return None


def _read_digits(text: str) -> Readings | None:
    if len(text) == 5:
        return _evident(_EXCEL_EPOCH + timedelta(int(text))) if "10000" <= text < "73000" else None
    if len(text) == 6:
        last = _month_end(int(text[:4]), int(text[4:]))
        return _evident(last) if last else None
    if len(text) != 8:
        return None
    if day := _day(text[:4], text[4:6], text[6:]):
        return _evident(day)
    readings = _read_triple(text[:2], text[2:4], text[4:])
    return readings if readings and any(readings) else None


def _read_named(month: int, numbers: list[str]) -> Readings | None:
    if len(numbers) == 1 and len(numbers[0]) > 1:
        return _evident(_month_end(_year(numbers[0]), month))
    if len(numbers) != 2:
        return None
    first, last = numbers
    if len(first) == 4:
        return _evident(_day(first, month, last))
    day = _day(last, month, first)
    return _evident(day) if len(last) == 4 else (day, day, _day(first, month, last))


def _read_triple(first: str, middle: str, last: str) -> Readings | None:
    if len(first) == 4:
        return _evident(_day(first, middle, last))
    if len(middle) == 4 or len(last) == 1 == len(first):
        return None
    return _day(last, middle, first), _day(last, first, middle), _day(first, middle, last)


def _evident(day: date | None) -> Readings:
    return day, day, day


def _year(text: str) -> int:
    return int(text) + (0 if len(text) != 2 else 2000 if int(text) < 50 else 1900)


def _day(year: str, month: str | int, day: str) -> date | None:
    try:
        return date(_year(year), int(month), int(day)) if 1800 <= _year(year) < 2200 else None
    except ValueError:
        return None


def _month_end(year: int, month: int) -> date | None:
    if not (1800 <= year < 2200 and 1 <= month <= 12):
        return None
    return date(year, month, calendar.monthrange(year, month)[1])
