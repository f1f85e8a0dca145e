"""Models of skewed values: `rayleigh`, `lognormal`, `weibull`, `gamma` and `folded_normal`."""

from pcistream.plugin import Model, hookimpl
from pcistream_models.skewed.folded import FoldedNormal
from pcistream_models.skewed.gamma import Gamma
from pcistream_models.skewed.lognormal import Lognormal
from pcistream_models.skewed.model import Skewed
from pcistream_models.skewed.rayleigh import Rayleigh
from pcistream_models.skewed.weibull import Weibull

FAMILIES = (Rayleigh(), Lognormal(), Weibull(), Gamma(), FoldedNormal())


@hookimpl
def register_models() -> list[Model]:
    return [Skewed(family) for family in FAMILIES]
