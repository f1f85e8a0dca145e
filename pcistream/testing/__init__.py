"""The conformance kit for plugin authors. It needs no test framework.

Each check returns if all is well, and otherwise raises `ConformanceError`, which says what is wrong
and how to fix it. Simulations are seeded, so a check gives the same answer every time.
"""

from pcistream.testing.alerters import check_alerter
from pcistream.testing.choosers import check_model_chooser
from pcistream.testing.coverage import check_coverage
from pcistream.testing.formats import check_decoder, check_reader
from pcistream.testing.indices import check_index_set
from pcistream.testing.loading import check_plugin
from pcistream.testing.models import check_model
from pcistream.testing.rules import check_rule
from pcistream.testing.sources import check_source
from pcistream.testing.subject import ConformanceError

__all__ = [
    "ConformanceError",
    "check_alerter",
    "check_coverage",
    "check_decoder",
    "check_index_set",
    "check_model",
    "check_model_chooser",
    "check_plugin",
    "check_reader",
    "check_rule",
    "check_source",
]
