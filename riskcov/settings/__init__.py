"""Every setting, declared once, and the edge at which flags, keywords and config files become records."""

from riskcov.settings.declaration import BACKTEST, COMPARISON, REPORT, TRACK_RECORD, Setting
from riskcov.settings.market import DataSettings, ModelSettings
from riskcov.settings.portfolio import EQUAL
from riskcov.settings.record import SETTINGS, Settings

__all__ = [
    "BACKTEST",
    "COMPARISON",
    "EQUAL",
    "REPORT",
    "SETTINGS",
    "TRACK_RECORD",
    "DataSettings",
    "ModelSettings",
    "Setting",
    "Settings",
]
