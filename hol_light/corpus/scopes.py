"""Which theorem each name means, as a library binds names, defines modules and opens them."""

from collections.abc import Mapping
from typing import NamedTuple

from hol_light.native.instrument import INSIDE


class Binding(NamedTuple):
    position: int
    axioms: frozenset[int]
    """The numbers of those that it rests on."""


Names = dict[str, Binding | None]
"""None is for a value that is no theorem."""


class Scope:
    """The members of a module are `M.name`. While it is being defined they are marked as inside
    it, since its signature may yet hide them."""

    def __init__(self) -> None:
        self._names: Names = {}

    def bind(self, name: str, binding: Binding | None) -> None:
        self._names.pop(name, None)
        self._names[name] = binding

    def clear(self, prefix: str) -> None:
        """For a module that is defined anew."""
        self._names = {n: bound for n, bound in self._names.items() if not n.startswith(prefix)}

    def open(self, module: str, other: str, alias: str) -> None:
        """Within `module`, the members of another become its own, or those of its `alias`."""
        members = _within(self._visible(module), other)
        for name, binding in members.items():
            self.bind(INSIDE + module + alias + name, binding)

    def best_names(self) -> dict[int, tuple[str, Binding]]:
        """For each entry with any: that which rests on least, the least qualified, the oldest."""
        best: dict[int, tuple[str, Binding]] = {}
        bound = ((name, binding) for name, binding in self._visible("").items() if binding)
        for name, binding in sorted(bound, key=lambda row: (len(row[1].axioms), row[0].count("."))):
            best.setdefault(binding.position, (name, binding))
        return best

    def _visible(self, within: str) -> Names:
        """Gives the names that hold in a module, which is written as `Outer.Inner.`"""
        names = {n: b for n, b in self._names.items() if not n.startswith(INSIDE)}
        path = ""
        for module in within.split(".")[:-1]:
            names |= _within(self._names, INSIDE + (path := f"{path}{module}."))
        # An expression such as `cases "colour"` means nothing once `cases` is the library's own.
        return {n: b for n, b in names.items() if " " not in n or n.split()[0] not in names}


def _within(names: Mapping[str, Binding | None], prefix: str) -> Names:
    return {n[len(prefix) :]: binding for n, binding in names.items() if n.startswith(prefix)}
