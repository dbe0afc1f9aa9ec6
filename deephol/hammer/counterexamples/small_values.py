"""The values of a type, by size."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence

from deephol.features import induction_principles
from deephol.features.entry_lookup import EntryLookup
from hol_light.syntax import formulas, types
from hol_light.syntax.formulas import applied, numeral, operation
from hol_light.syntax.terms import Abstraction, Application, Constant, Term, Variable
from hol_light.syntax.types import BOOL, INT, NUM, REAL

LARGEST = 64
_MOST_OF_A_SIZE, _MOST_MEMBERS = 24, 4
_SMALL = 4
_AT_THE_EDGES = (0, 1, 255, 2**32 - 1, 2, 128, 2**64 - 1, 3, 2**31, 2**63, 2**16 - 1, 2**15, 7, 64)
"""The numbers from which the values of a type like machine words are made."""


class Samples:
    def __init__(self, entries: EntryLookup, numerals: Iterable[int]) -> None:
        """The numbers around `numerals` come soon after the smallest."""
        around = (max(n + step, 0) for n in sorted(set(numerals)) for step in (0, 1, -1))
        self._numbers = list(dict.fromkeys((*range(_SMALL), *around, *range(LARGEST))))
        self._entries = entries
        self.sized = functools.cache(self._sized)

    def tuples(self, wanted: Sequence[str], size: int) -> Iterator[tuple[Term, ...]]:
        """One value of each type, with sizes that add up to `size`."""
        if not wanted:
            yield from [()] * (size == 0)
            return
        for own in range(size + 1) if wanted[1:] else [size]:
            if values := self.sized(wanted[0], own):
                rests = self.tuples(wanted[1:], size - own)
                yield from ((value, *rest) for rest in rests for value in values)

    def _sized(self, type_: str, size: int) -> list[Term]:
        match types.parts(type_):
            case ("num",):
                return [numeral(self._numbers[size])]
            case ("int" | "real",):
                return self._signed(type_, self._numbers[size])
            case ("fun", member, result) if result == BOOL:
                return self._sets(member, size)
            case ("fun", domain, result):
                return self._functions(Variable(domain, "x"), result, size)
        if self._entries.principle(induction_principles.type_subject(type_)) is None:
            return self._from_a_number(type_, size)
        return list(itertools.islice(self._constructed(type_, size), _MOST_OF_A_SIZE))

    def _from_a_number(self, type_: str, size: int) -> list[Term]:
        """Uses the first constant that makes a value of the type from a number."""
        name = self._entries.constant_of_type(types.function(NUM, type_))
        numbers = _AT_THE_EDGES[size : size + 1]
        return [applied(name, type_, numeral(number)) for number in numbers] if name else []

    def _signed(self, type_: str, number: int) -> list[Term]:
        name = types.parts(type_)[0]
        whole, one = (applied(f"{name}_of_num", type_, numeral(n)) for n in (number, 1))
        found = [whole] + [operation(f"{name}_neg", whole)] * (number > 0)
        return found + [operation("real_div", one, whole)] * (type_ == REAL and number > 1)

    def _sets(self, member: str, size: int) -> list[Term]:
        """That whose members are the smallest values, by the binary digits of `size`."""
        values = [value for n in range(_MOST_MEMBERS) for value in self.sized(member, n)]
        found: Term = Constant(type_ := types.function(member, BOOL), "EMPTY")
        for place, value in reversed(list(enumerate(values[:_MOST_MEMBERS]))):
            found = applied("INSERT", type_, value, found) if size >> place & 1 else found
        return [found] * (size < 2 ** len(values[:_MOST_MEMBERS]))

    def _functions(self, x: Variable, result: str, size: int) -> list[Term]:
        bodies = list(self.sized(result, size)) if size < _SMALL else []
        if x.type == result:
            changes = {NUM: ["SUC"], INT: ["int_neg"], REAL: ["real_neg"]}.get(result, [])
            bodies += [x, *(operation(name, x) for name in changes)][size : size + 1]
        return [Abstraction(x, body) for body in bodies]

    def _constructed(self, type_: str, size: int) -> Iterator[Term]:
        principle = self._entries.principle(induction_principles.type_subject(type_))
        for general in (
            induction_principles.constructors(self._entries.statement(principle))
            if principle
            else ()
        ):
            wanted, result = [], types.type_of(general)
            while types.parts(result)[:1] == ("fun",):
                _, argument, result = types.parts(result)
                wanted.append(argument)
            if (known := types.matched(result, type_, {})) is not None and (size or not wanted):
                head = types.instantiated(general, known)
                wanted = [types.type_of(types.instantiated(Variable(t, ""), known)) for t in wanted]
                for values in self.tuples(wanted, size - bool(wanted)):
                    yield functools.reduce(Application, values, head)


def numerals_in(term: Term) -> Iterator[int]:
    return (n for n in map(formulas.value_of, formulas.subterms(term)) if n is not None)
