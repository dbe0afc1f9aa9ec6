"""Goals from someone's own session, which may have constants and types that a corpus lacks.

A proof that holds whatever those mean also holds in that session, so they become variables.
"""

import functools
import re

from hol_light import BadInputError, Goal, ProofAssistant
from hol_light.syntax import terms, types
from hol_light.syntax.terms import Abstraction, Application, Constant, Term, Variable

_TYPE_WORD = re.compile(r"\(|\)|[^ ()]+")


def generalised(hol: ProofAssistant, goal: Goal) -> tuple[Goal, list[str], dict[str, str]]:
    """The goal as `hol` can read it, the names that had to become variables, and what each new
    type variable stands for."""
    unknown: dict[str, None] = {}
    stand_ins: dict[str, str] = {}

    def is_readable(leaf: Constant | Variable) -> bool:
        try:
            hol.pretty(terms.unparse(leaf))
        except BadInputError:
            return False
        return True

    @functools.cache
    def known_type(text: str) -> str:
        stack: list[list[str]] = [[]]
        for word in _TYPE_WORD.findall(text):
            if word == "(":
                stack.append([])
            elif word != ")":
                stack[-1].append(word)
            else:
                name, *arguments = stack.pop()
                type_ = f"({' '.join([name, *arguments])})"
                if not is_readable(Variable(type_, "x")):
                    unknown[name] = None
                    spelled = restored(types.spelled(type_), stand_ins)
                    stand_ins[type_ := re.sub(r"[ ()?]+", "_", type_).strip("_")] = spelled
                stack[-1].append(type_)
        return stack[0][0]

    @functools.cache
    def known_leaf(leaf: Constant | Variable) -> Constant | Variable:
        typed = type(leaf)(known_type(leaf.type), leaf.name)
        if isinstance(typed, Variable) or is_readable(typed):
            return typed
        unknown[leaf.name] = None
        return Variable(typed.type, leaf.name)

    def walk(term: Term) -> Term:
        if isinstance(term, Application | Abstraction):
            return type(term)(*map(walk, term))  # type: ignore[arg-type]
        return known_leaf(term)

    terms.allow_deep_recursion()
    conclusion, *hypotheses = (terms.unparse(walk(terms.parse(text))) for text in goal.terms)
    return Goal(conclusion, tuple(hypotheses)), list(unknown), stand_ins


def restored(text: str, stand_ins: dict[str, str]) -> str:
    """With the session's own types in place of their stand-ins."""
    return re.sub(r"[\w']+", lambda word: stand_ins.get(word[0], word[0]), text)
