"""What corresponds to what in two statements that are alike."""

import difflib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from hol_light.syntax import formulas, terms, types
from hol_light.syntax.terms import Constant, Leaf, Term, Variable

_MOST_LEAVES = 600


@dataclass(frozen=True)
class Alignment:
    """From the first statement's names to the second's, where they differ."""

    constants: dict[str, str] = field(default_factory=dict)
    variables: dict[str, str] = field(default_factory=dict)
    types: dict[str, str] = field(default_factory=dict)
    """For its type variables."""
    share: float = 0.0
    """Of the leaves that correspond."""

    def carried_over(self, term: Term) -> Term:
        """The result's types may not fit together."""

        def change(part: Term) -> Term | None:
            if isinstance(part, terms.Abstraction):
                return terms.Abstraction(*map(self.carried_over, part))  # type: ignore[arg-type]
            if isinstance(part, tuple):
                return None
            names = self.constants if isinstance(part, Constant) else self.variables
            type_ = terms.substitute_types(part.type, self.types) if self.types else part.type
            return type(part)(type_, names.get(part.name, part.name))

        return formulas.replaced(term, change)


def between(source: str, target: str) -> Alignment:
    old, new = (
        list(terms.leaves(formulas.parsed(text)))[:_MOST_LEAVES] for text in (source, target)
    )
    pairs = list(_aligned(old, new))
    votes: dict[type, Counter[tuple[str, str]]] = {
        kind: Counter() for kind in (Constant, Variable, str)
    }
    for (one, other), count in Counter(pairs).items():
        votes[type(one)][one.name, other.name] += count
        for pair in (types.matched(one.type, other.type, {}) or {}).items():
            votes[str][pair] += count
    same = sum(one.name == other.name or isinstance(one, Variable) for one, other in pairs)
    constants, variables, type_variables = map(_elected, votes.values())
    return Alignment(
        constants, variables, type_variables, (same + len(pairs)) / (len(old) + len(new))
    )


def _aligned(old: Sequence[Leaf], new: Sequence[Leaf]) -> Iterator[tuple[Leaf, Leaf]]:
    if list(map(type, old)) == list(map(type, new)):
        yield from zip(old, new, strict=True)
        return
    before, after = (
        [leaf.name if isinstance(leaf, Constant) else "" for leaf in side] for side in (old, new)
    )
    for kind, i, i_end, j, j_end in difflib.SequenceMatcher(
        None, before, after, autojunk=False
    ).get_opcodes():
        if kind == "equal" or i_end - i == j_end - j:
            pairs = zip(old[i:i_end], new[j:j_end], strict=True)
            yield from ((one, other) for one, other in pairs if type(one) is type(other))


def _elected(votes: Counter[tuple[str, str]]) -> dict[str, str]:
    """One to one, by the most votes. A tie goes to leaving a name as it is."""
    chosen: dict[str, str] = {}
    for old, new in sorted(votes, key=lambda pair: (-votes[pair], pair[0] != pair[1])):
        if old not in chosen and new not in chosen.values():
            chosen[old] = new
    return {old: new for old, new in chosen.items() if old != new}
