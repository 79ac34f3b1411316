"""Python runs this at start-up in every process that has this folder on PYTHONPATH."""

import network_guard

network_guard.install()
