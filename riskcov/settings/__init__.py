"""Every choice that a run rests on, as one record that a config file holds without loss."""

from riskcov.settings.config import input_paths, merged_settings
from riskcov.settings.record import Settings
from riskcov.settings.sections import EQUAL, EXPECTED_SOURCES, DataSettings, ModelSettings

__all__ = [
    "EQUAL",
    "EXPECTED_SOURCES",
    "DataSettings",
    "ModelSettings",
    "Settings",
    "input_paths",
    "merged_settings",
]
