"""Turning what native/ocaml/holist_log.ml reports into database entries and proof logs."""

from dataclasses import replace
from pathlib import Path

from hol_light.corpus.splits import CORE
from hol_light.native import sources
from hol_light.native.installation import Installation
from hol_light.proofs.log import OTHER, Node, ProofLog, Step
from hol_light.protos.proof_assistant_pb2 import Declaration, Theorem, TheoremDatabase
from hol_light.syntax import renaming, tactics
from hol_light.syntax.goals import Goal, fingerprint
from hol_light.syntax.tactics import (
    Argument,
    Assumption,
    Conversion,
    Premise,
    Tactic,
    TheoremArgument,
)


class Recorder:
    """Takes the events of a load in order, and grows `database`."""

    def __init__(self, library: str, installation: Installation) -> None:
        self.database = TheoremDatabase(name=library)
        self._home = installation.directory
        self._core = {path.name for path in sources.core_files(installation)}
        self._core.update(sources.TOPLEVEL_ONLY_FILES)
        # By the loader's numbers. Two of its entries can have the same normal form.
        self._numbered: list[Theorem] = []
        self._by_fingerprint: dict[int, Theorem] = {}
        self._by_name: dict[str, Theorem] = {}
        self._declarations: list[Declaration] = []
        # The proof that is arriving.
        self._terms: list[str] = []
        self._steps: list[list[str]] = []
        self._nodes: list[tuple[str, list[list[str]]]] = []

    def take(self, fields: list[str]) -> ProofLog | None:
        """Returns the proof that this event completes, if it does."""
        match fields:
            case ["term", text]:
                self._terms.append(text)
            case ["step", *step]:
                self._steps.append(step)
            case ["node", goal]:
                self._nodes.append((goal, self._steps))
                self._steps = []
            case ["unlogged"]:
                self._forget_proof()
            case ["entry", kind, statement, file, line, *details]:
                entry = self._add_entry(kind, statement, file, int(line), details)
                log = self._proof(entry, statement) if entry and self._nodes else None
                self._forget_proof()
                return log
            case ["name", name, number]:
                self._bind(name, self._numbered[int(number)] if number != "-1" else None)
            case ["type", name, arity]:
                self._declarations.append(Declaration(name=name, type_arity=int(arity)))
            case ["constant", name, type_]:
                self._declarations.append(Declaration(name=name, constant_type=type_))
            case ["notation", *notation]:
                self.database.notation.add(fields=notation)
                self._attach_declarations(self.database.theorems[-1])
        return None

    def _add_entry(
        self, kind: str, statement: str, file: str, line: int, details: list[str]
    ) -> Theorem | None:
        conclusion = renaming.normalise(Goal(statement)).conclusion
        number = fingerprint(conclusion)
        if known := self._by_fingerprint.get(number):
            self._numbered.append(known)
            return None
        file = sources.display_name(Path(file), self._home)
        entry = self.database.theorems.add(
            conclusion=conclusion,
            tag=kind,
            fingerprint=number,
            twin_key=renaming.twin_key(conclusion),
            library_tag=[CORE if file in self._core else self.database.name, file],
            line=line,
        )
        if details:
            self._describe_definition(entry, details)
        self._attach_declarations(entry)
        self._numbered.append(entry)
        self._by_fingerprint[number] = entry
        return entry

    def _describe_definition(self, entry: Theorem, details: list[str]) -> None:
        constants, *fields, argument = details
        if entry.tag == Theorem.DEFINITION:
            entry.definition.definition_type, term = fields
            entry.definition.constants.extend(constants.split())
            if term:
                entry.definition.definition_term = renaming.normalise(Goal(term)).conclusion
        else:
            defined = entry.type_definition
            defined.type_name, defined.abs_name, defined.rep_name = fields
        if argument:
            owner = entry.definition if entry.tag == Theorem.DEFINITION else entry.type_definition
            owner.theorem_arg = self._fingerprint(argument)

    def _attach_declarations(self, entry: Theorem) -> None:
        entry.declarations.extend(self._declarations)
        self._declarations.clear()

    def _bind(self, name: str, entry: Theorem | None) -> None:
        earlier = self._by_name.pop(name, None)
        if earlier is not None and earlier.name == name:
            earlier.name_is_shadowed = True
        if entry is not None:
            self._by_name[name] = entry
            if not entry.name or entry.name_is_shadowed:
                entry.name = name
                entry.ClearField("name_is_shadowed")

    def _forget_proof(self) -> None:
        self._terms, self._steps, self._nodes = [], [], []

    def _proof(self, entry: Theorem, statement: str) -> ProofLog:
        # The statement goes first, so that the proof's type variables get its numbers.
        renumber = renaming.TypeNumbering()
        renumber(statement)
        terms = [entry.conclusion if text == statement else renumber(text) for text in self._terms]
        goals = []
        for numbers, _ in reversed(self._nodes):
            conclusion, *hypotheses = (terms[int(number)] for number in numbers.split())
            goals.append(Goal(conclusion, tuple(hypotheses)))

        def step(goal: Goal, fields: list[str]) -> Step:
            name, children, *arguments = fields
            subgoals = tuple(len(goals) - 1 - int(child) for child in children.split())
            tactic = Tactic(name, tuple(self._argument(text, terms) for text in arguments))
            found = Step(tactic, subgoals)
            if name == OTHER and len(subgoals) == 1:
                return replace(found, tactic=_popping(goal, goals[subgoals[0]]) or tactic)
            return found

        nodes = (
            Node(goal, tuple(step(goal, fields) for fields in steps))
            for goal, (_, steps) in zip(goals, reversed(self._nodes), strict=True)
        )
        return ProofLog(entry.fingerprint, tuple(nodes))

    def _argument(self, text: str, terms: list[str]) -> Argument:
        letter, body = text[0], text[1:]
        match letter:
            case "T":
                return self._theorem(tactics.parse_logged(letter, body), terms)
            case "L":
                return tuple(self._theorem(t, terms) for t in tactics.parse_logged(letter, body))
            case "t":
                return terms[int(body)]
            case "w":
                return body
            case "c" | "k":
                return Conversion(tuple(body.split()))
        return None

    def _theorem(self, theorem: TheoremArgument, terms: list[str]) -> TheoremArgument:
        """The loader's numbers for entries and terms give way to the things themselves."""
        if isinstance(theorem, Premise):
            return Premise(self._fingerprint(theorem.fingerprint), theorem.flipped)
        if isinstance(theorem, Assumption):
            return theorem
        parts = tactics.mapped(
            theorem, lambda t: self._theorem(t, terms), lambda t: terms[int(t)] if t else ""
        )
        # A tactic string has no way to quote a backquote.
        is_lost = any("`" in term for term in tactics.terms_in(parts))
        return (
            tactics.infer(tactics.SOMEHOW, tuple(map(Premise, parts.sources)), "")
            if is_lost
            else parts
        )

    def _fingerprint(self, number: str | int) -> int:
        return self._numbered[int(number)].fingerprint


def _popping(goal: Goal, subgoal: Goal) -> Tactic | None:
    """The step, if all that happened is that one hypothesis or all of them were taken away."""
    before, after = goal.hypotheses, subgoal.hypotheses
    if goal.conclusion != subgoal.conclusion:
        return None
    if len(after) == len(before) - 1:
        position = next((i for i, kept in enumerate(after) if kept != before[i]), len(after))
        if before[position + 1 :] == after[position:]:
            return Tactic("RAW_POP_TAC", (position,))
    return Tactic("RAW_POP_ALL_TAC") if before and not after else None
