"""Aligning two similar statements, to find which of their names correspond."""

import difflib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Constant, Leaf, Term, Variable

_MAX_LEAVES = 600


@dataclass(frozen=True)
class Alignment:
    """Maps from the first statement's names to the second's, where they differ."""

    constants: dict[str, str] = field(default_factory=dict)
    variables: dict[str, str] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)
    share: float = 0.0
    """The share of the two statements' leaves that correspond."""

    def translated(self, term: Term) -> Term:
        """Renames a term by the three maps. The result may not be well typed."""

        def change(part: Term) -> Term | None:
            if isinstance(part, terms.Abstraction):
                return terms.Abstraction(*map(self.translated, part))  # type: ignore[arg-type]
            if isinstance(part, tuple):
                return None
            names = self.constants if isinstance(part, Constant) else self.variables
            type_ = terms.substitute_types(part.type, self.types) if self.types else part.type
            return type(part)(type_, names.get(part.name, part.name))

        return formulas.replaced(term, change)


def between(source: str, target: str) -> Alignment:
    old = list(terms.leaves(formulas.parsed(source)))[:_MAX_LEAVES]
    new = list(terms.leaves(formulas.parsed(target)))[:_MAX_LEAVES]
    pairs = list(_aligned(old, new))
    constants, variables, type_variables = (Counter[tuple[str, str]]() for _ in range(3))
    for (one, other), count in Counter(pairs).items():
        (constants if isinstance(one, Constant) else variables)[one.name, other.name] += count
        for pair in (types.matched(one.type, other.type, {}) or {}).items():
            type_variables[pair] += count
    same = sum(one.name == other.name or isinstance(one, Variable) for one, other in pairs)
    share = (same + len(pairs)) / (len(old) + len(new))
    return Alignment(_by_vote(constants), _by_vote(variables), _by_vote(type_variables), share)


def _aligned(old: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[tuple[Leaf, Leaf]]:
    if list(map(type, old)) == list(map(type, new)):
        yield from zip(old, new, strict=True)
        return
    before, after = ([x.name if isinstance(x, Constant) else "" for x in s] for s in (old, new))
    matcher = difflib.SequenceMatcher(None, before, after, autojunk=False)
    for kind, i, i_end, j, j_end in matcher.get_opcodes():
        if kind == "equal" or i_end - i == j_end - j:
            pairs = zip(old[i:i_end], new[j:j_end], strict=True)
            yield from ((one, other) for one, other in pairs if type(one) is type(other))


def _by_vote(votes: Counter[tuple[str, str]]) -> dict[str, str]:
    """Chooses a one-to-one map by the most votes. A tie goes to leaving a name as it is."""
    chosen: dict[str, str] = {}
    for old, new in sorted(votes, key=lambda pair: (-votes[pair], pair[0] != pair[1])):
        if old not in chosen and new not in chosen.values():
            chosen[old] = new
    return {old: new for old, new in chosen.items() if old != new}
