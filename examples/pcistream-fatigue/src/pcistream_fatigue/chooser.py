"""A hook that chooses the model from what the lab knows, where `auto` would judge by the data."""

from pcistream.plugin import Choice, History, hookimpl

_LIVES = Choice("birnbaum_saunders", "Cycles to failure are taken to follow Birnbaum-Saunders.")


@hookimpl
def choose_model(history: History) -> list[Choice | None]:
    """None passes a characteristic on to the next plugin, and in the end to the built-in one."""
    usable = (history.windows.values > 0).all(axis=1) & (_LIVES.model in history.models)
    return [
        _LIVES if fits and name.endswith("/cycles") else None
        for name, fits in zip(history.names, usable, strict=True)
    ]
