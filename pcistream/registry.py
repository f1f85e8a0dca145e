"""Finds the installed plugins and holds what they register."""

import logging
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import pluggy

from pcistream import hookspecs
from pcistream.errors import InputError, suggest
from pcistream.plugin import (
    Alerter,
    Choice,
    Decoder,
    History,
    IndexSet,
    Ints,
    Model,
    Reader,
    Rule,
    Source,
)

log = logging.getLogger(__name__)

T = TypeVar("T")

_HOOKS = [name for name in vars(hookspecs) if name.startswith(("register_", "choose_"))]


@dataclass
class PluginInfo:
    """One plugin, as `pcistream plugins` shows it."""

    name: str
    package: str = ""
    version: str = ""
    provides: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    disabled: bool = False


class Catalog(Generic[T]):
    """The registered objects of one kind, by name."""

    def __init__(self, kind: str, plugins: list[PluginInfo]) -> None:
        self.kind = kind
        self._plugins = plugins
        self._items: dict[str, T] = {}
        self._owners: dict[str, list[PluginInfo]] = {}

    def add(self, name: str, item: T, owner: PluginInfo) -> None:
        """Register an object. A name that two plugins claim serves neither."""
        owner.provides.append(f"{self.kind} {name}")
        self._owners.setdefault(name, []).append(owner)
        self._items[name] = item
        if len(self._owners[name]) > 1:
            del self._items[name]
            owner.problems.append(self._clash(name))

    def _clash(self, name: str) -> str:
        owners = " and ".join(f'"{owner.name}"' for owner in self._owners[name])
        return (
            f'the {self.kind} "{name}" is claimed by plugins {owners}; '
            "name one of them in `disable` under [plugins]"
        )

    def __getitem__(self, name: str) -> T:
        if name in self._items:
            return self._items[name]
        if name in self._owners:
            raise InputError(self._clash(name))
        message = f'unknown {self.kind} "{name}"; {suggest(name, self._items)}'
        for plugin in self._plugins:
            if plugin.disabled:
                message += f' (plugin "{plugin.name}" is disabled)'
            elif plugin.problems and not plugin.provides:
                message += f' (plugin "{plugin.name}" may provide it, but {plugin.problems[0]})'
        raise InputError(message)

    def __contains__(self, name: str) -> bool:
        return name in self._items

    def __iter__(self) -> Iterator[T]:
        return iter(self._items.values())

    @property
    def names(self) -> list[str]:
        return list(self._items)


class Registry:
    """The loaded plugins. A plugin that is broken stops only what needs it."""

    def __init__(
        self, disable: Collection[str] = (), extra: Mapping[str, object] | None = None
    ) -> None:
        """Load the entry points of group `pcistream`, then `extra` modules or objects by name."""
        self.plugins: list[PluginInfo] = []
        self.models: Catalog[Model] = Catalog("model", self.plugins)
        self.index_sets: Catalog[IndexSet] = Catalog("index set", self.plugins)
        self.rules: Catalog[Rule] = Catalog("rule", self.plugins)
        self.sources: Catalog[Source] = Catalog("source", self.plugins)
        self.decoders: Catalog[Decoder] = Catalog("decoder", self.plugins)
        self.readers: Catalog[Reader] = Catalog("reader", self.plugins)
        self.alerters: Catalog[Alerter] = Catalog("alerter", self.plugins)
        self._manager = pluggy.PluginManager("pcistream")
        self._manager.add_hookspecs(hookspecs)
        self._failed_choosers: set[str] = set()

        # Sorted, so that the order in which hooks are asked is the same on every machine.
        for point in sorted(entry_points(group="pcistream"), key=lambda p: (p.name, p.value)):
            info = PluginInfo(point.name)
            if point.dist:
                info.package, info.version = point.dist.name, point.dist.version
            info.disabled = point.name in disable or f"{info.package}:{point.name}" in disable
            self._load(info, point.load)
        for name, plugin in (extra or {}).items():
            self._load(PluginInfo(name), lambda plugin=plugin: plugin)  # type: ignore[misc]

    def _load(self, info: PluginInfo, load: Callable[[], object]) -> None:
        self.plugins.append(info)
        if info.disabled:
            return
        try:
            plugin = load()
            self._manager.register(plugin, f"{info.package}:{info.name}".lstrip(":"))
            for caller in self._manager.get_hookcallers(plugin) or ():
                self._take(info, plugin, caller)
        except (Exception, SystemExit) as error:
            info.problems.append(f"it failed to load: {type(error).__name__}: {error}")
        for problem in info.problems:
            log.warning('plugin "%s": %s', info.name, problem)

    def _take(self, info: PluginInfo, plugin: object, caller: pluggy.HookCaller) -> None:
        if not caller.has_spec():
            info.problems.append(f'"{caller.name}" is not a hook; {suggest(caller.name, _HOOKS)}')
        elif caller.name.startswith("choose_"):
            info.provides.append(f"hook {caller.name}")
        else:
            catalog: Catalog[Any] = getattr(self, caller.name.removeprefix("register_"))
            for impl in caller.get_hookimpls():
                if impl.plugin is plugin:
                    items: Any = impl.function()
                    for item in items:
                        catalog.add(item.name, item, info)

    def choose_models(self, history: History) -> list[Choice | None]:
        """Each row's first answer from the `choose_model` hooks."""

        def check(choice: Choice) -> None:
            for name in choice.models:
                self.models[name]

        return self._ask(
            "choose_model", len(history.names), lambda rows: {"history": history.take(rows)}, check
        )

    @property
    def chooses_index_sets(self) -> bool:
        """Whether any plugin has a say in the index sets."""
        return bool(self._manager.hook.choose_index_sets.get_hookimpls())

    def choose_index_sets(
        self, history: History, choices: Sequence[Choice]
    ) -> list[tuple[str, ...] | None]:
        """Each row's index sets: the configured ones, or a hook's. None means all that suit."""
        if history.method.index_sets is not None:
            return [history.method.index_sets] * len(choices)
        answers = self._ask(
            "choose_index_sets",
            len(choices),
            lambda rows: {"history": history.take(rows), "choices": [choices[i] for i in rows]},
            lambda names: [self.index_sets[name] for name in names],
        )
        return [None if names is None else tuple(names) for names in answers]

    def _ask(
        self,
        hook: str,
        count: int,
        arguments: Callable[[Ints], dict[str, object]],
        check: Callable[[Any], object],
    ) -> list[Any]:
        """pluggy's first-result call, made row by row."""
        answers: list[Any] = [None] * count

        def consult(impl: pluggy.HookImpl, rows: Ints) -> None:
            given = arguments(rows)
            try:
                reply: Any = impl.function(*(given[name] for name in impl.argnames))
                pairs = [] if reply is None else list(zip(rows, reply, strict=True))
                for _, answer in pairs:
                    if answer is not None:
                        check(answer)
            except Exception as error:
                if len(rows) > 1:  # so that a row's answer never depends on its neighbours
                    consult(impl, rows[: len(rows) // 2])
                    consult(impl, rows[len(rows) // 2 :])
                elif impl.plugin_name not in self._failed_choosers:
                    self._failed_choosers.add(impl.plugin_name)
                    log.warning('plugin "%s" failed in %s: %r', impl.plugin_name, hook, error)
                return
            for row, answer in pairs:
                answers[row] = answer

        for impl in reversed(getattr(self._manager.hook, hook).get_hookimpls()):
            if rows := [row for row, answer in enumerate(answers) if answer is None]:
                consult(impl, np.array(rows))
        return answers

    def reader_for(self, path: Path, name: str | None = None) -> Reader:
        """The reader of the named format, or else the one surest that the file is its own."""
        try:
            with path.open("rb") as file:
                head = file.read(4096)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        if name is not None:
            return self.readers[name]
        best = max(self.readers, key=lambda reader: reader.recognises(path, head), default=None)
        if best is None or best.recognises(path, head) <= 0:
            raise InputError(
                f"{path} is in no known format; name one of {', '.join(self.readers.names)} "
                "with the format option"
            )
        return best


@cache
def installed() -> Registry:
    """The installed plugins, for calls that have no config."""
    return Registry()
