"""Every choice that a run rests on, as one record that a config file holds without loss."""

from riskcov.workflows.settings.config import input_paths, merged_settings
from riskcov.workflows.settings.record import Settings
from riskcov.workflows.settings.sections import EQUAL, EXPECTED_SOURCES, DataSettings, ModelSettings

__all__ = [
    "EQUAL",
    "EXPECTED_SOURCES",
    "DataSettings",
    "ModelSettings",
    "Settings",
    "input_paths",
    "merged_settings",
]
