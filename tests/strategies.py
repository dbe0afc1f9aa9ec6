"""Hypothesis strategies for terms and tactics."""

from hypothesis import strategies as st

from hol_light.syntax import tactics
from hol_light.syntax.tactics import Assumption, Conversion, Premise, Tactic
from hol_light.syntax.terms import Abstraction, Application, Constant, Variable

# Names that look like the syntax around them are the ones that go wrong.
names = st.sampled_from(["x", "y", "a", "c", "l", "v", "/\\", "?0", "GEN%PVAR%7", "_12", ",", "é"])
types = st.recursive(
    st.sampled_from(["A", "B", "a", "?3", "?10"]),
    lambda inner: st.builds(
        lambda name, arguments: f"({' '.join([name, *arguments])})",
        st.sampled_from(["fun", "bool", "a", "v", "1"]),
        st.lists(inner, max_size=2),
    ),
    max_leaves=4,
)
variables = st.builds(Variable, types, names)
trees = st.recursive(
    variables | st.builds(Constant, types, names),
    lambda inner: st.builds(Application, inner, inner) | st.builds(Abstraction, variables, inner),
    max_leaves=12,
)


def _calls(make, shapes):
    return st.sampled_from(sorted(shapes)).flatmap(
        lambda name: st.builds(make, st.just(name), st.tuples(*map(_ARGUMENTS.get, shapes[name])))
    )


_premises = st.builds(Premise, st.integers(0, 2**62 - 1), st.booleans())
_inferred = st.deferred(lambda: _calls(lambda n, a: tactics.infer(n, *a), tactics.INFERENCES))
_theorems = st.one_of(_premises, st.builds(Assumption, st.integers(0, 3)), _inferred)
_terms = st.sampled_from(["(v (bool) p)", "(c (num) _0)"])
_combinators = st.lists(st.sampled_from(sorted(tactics.COMBINATORS)), max_size=3)
_ARGUMENTS = {
    "T": _theorems,
    "L": st.lists(_theorems, max_size=3).map(tuple),
    "t": _terms,
    "l": st.lists(_terms, max_size=2).map(tuple),
    "n": st.integers(0, 9),
    "w": st.sampled_from(["", "label", "*"]),
    "k": _combinators.map(lambda names: Conversion(tuple(names))),
    "c": st.builds(
        lambda outer, last: Conversion((*outer, last)),
        _combinators,
        st.sampled_from(sorted(tactics.CONVERSIONS)),
    ),
}
tactic_calls = _calls(Tactic, tactics.SHAPES)
