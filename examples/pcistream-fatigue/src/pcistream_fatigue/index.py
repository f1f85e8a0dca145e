"""A new index. It names no model, and gets confidence bounds under each."""

import numpy as np

from pcistream.plugin import Floats, IndexSet, Process, Specs, hookimpl


def b10_ratio(process: Process, spec: Specs) -> Floats:
    """The life that nine parts in ten reach, over the lower limit. NaN unless that is above 0."""
    return process.quantile(0.1) / np.where(spec.lsl > 0, spec.lsl, np.nan)


LIFE = IndexSet("life", {"B10_ratio": b10_ratio})


@hookimpl
def register_index_sets() -> list[IndexSet]:
    return [LIFE]
