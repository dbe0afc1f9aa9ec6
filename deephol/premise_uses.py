"""The ways of using a premise, each of which the combiner scores apart."""

import enum


class Use(enum.IntEnum):
    REWRITE = 0
    REWRITE_ONCE = 1
    SIMPLIFY = 2
    FIRST_ORDER = 3
    MATCH = 4
    OTHER = 5
    FLIPPED = 6
    """The premise is turned round by GSYM, in any tactic."""
    ANYWHERE = 7
    """The premise is used in this step, or soon after it in the goal's proof."""


_TACTICS = {
    Use.REWRITE: "REWRITE_TAC PURE_REWRITE_TAC ASM_REWRITE_TAC",
    Use.REWRITE_ONCE: "ONCE_REWRITE_TAC PURE_ONCE_REWRITE_TAC GEN_REWRITE_TAC",
    Use.SIMPLIFY: "SIMP_TAC ASM_SIMP_TAC",
    Use.FIRST_ORDER: "MESON_TAC ASM_MESON_TAC METIS_TAC ASM_METIS_TAC SET_TAC ASM_SET_TAC",
    Use.MATCH: "MATCH_MP_TAC MATCH_ACCEPT_TAC ACCEPT_TAC BACKCHAIN_TAC TRANS_TAC",
}
_USES = {name: use for use, names in _TACTICS.items() for name in names.split()}


def use_in(tactic: str) -> Use:
    return _USES.get(tactic, Use.OTHER)
