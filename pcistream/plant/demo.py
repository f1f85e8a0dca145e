"""The demo's plant: four processes, three of which the textbook Cpk flatters."""

from pathlib import Path
from typing import Any

from pcistream.config.loading import Config
from pcistream.plant.processes import Process

SEED = 1
READINGS = 1000
EVERY = 30 * 10**6

PROCESSES = (
    Process("line1/bore", 10.002, 0.0092, decimals=4),
    Process("oven/temperature", 180.2, 1.05, memory=0.8, decimals=2),
    Process("spindle/runout", 0.0, 0.0105, "radial", decimals=5),
    Process(
        "lathe/diameter", 24.985, 0.0056, wear=0.03, wear_after=780, tool_life=1300, decimals=4
    ),
)

STORIES = {
    "line1/bore": "healthy",
    "oven/temperature": "autocorrelated",
    "spindle/runout": "skewed",
    "lathe/diameter": "wearing tool",
}

_SPECS = (
    {"match": "line1/bore", "lsl": 9.95, "usl": 10.05, "target": 10.0, "unit": "mm"},
    {"match": "oven/temperature", "lsl": 175, "usl": 185, "target": 180, "unit": "°C"},
    {"match": "spindle/runout", "usl": 0.05, "lower_boundary": 0, "unit": "mm"},
    {"match": "lathe/diameter", "lsl": 24.96, "usl": 25.04, "target": 25.0, "unit": "mm"},
)


def demo_config(events: Path, store: str, follow: bool) -> Config:
    """The config that a user would write for this plant. A SQLite path is the shell's."""
    document: dict[str, Any] = {
        "source": {"kind": "file", "path": str(events), "follow": follow},
        "store": {"url": store.replace("${", "$${")},
        "characteristic": list(_SPECS),
        "route": [{"name": "shaft", "steps": ["lathe/diameter", "spindle/runout"]}],
    }
    return Config(document, Path.cwd(), "demo")
