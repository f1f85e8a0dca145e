"""The seam for capability indices."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from pcistream.plugin.models import Model, Parameters
from pcistream.plugin.windows import Method, Specs
from pcistream.stats.arrays import Floats


@dataclass(frozen=True)
class Process:
    """Fitted processes as an index sees them: (k, 1) for estimates, (k, d) for draws."""

    model: Model
    parameters: Parameters
    method: Method

    @cached_property
    def center(self) -> Floats:
        """The median, which for a Gaussian model is the mean."""
        return self.model.quantile(self.parameters, 0.5)


@dataclass(frozen=True)
class IndexSet:
    """Indices by name. Each is a pure formula that gives NaN where it does not apply."""

    name: str
    formulas: Mapping[str, Callable[[Process, Specs], Floats]]
    kinds: tuple[str, ...] = ("gaussian", "percentile")
    """The kinds of model that it is computed for."""
