"""Puts the dashboard's scripts inside the package, so that a wheel adds no top-level `app` or `pages`."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The config file alone: secrets.toml may lie beside it.
_SITE = ("app.py", "pages", ".streamlit/config.toml")


class SiteHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # An editable install serves the checkout; a copy would go stale.
        if version != "editable":
            build_data["force_include"].update({path: f"riskcov/ui/site/{path}" for path in _SITE})
