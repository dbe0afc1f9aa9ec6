"""Turning what a load reports into database entries and proof logs."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from hol_light.corpus import declarations, steps
from hol_light.corpus.scenes import Axiom, Fields, Scene
from hol_light.corpus.scopes import Binding, Scope
from hol_light.corpus.splits import CORE
from hol_light.native import sources
from hol_light.native.installation import Installation
from hol_light.native.instrument import INSIDE
from hol_light.proofs.log import ProofLog
from hol_light.protos.proof_assistant_pb2 import Declaration, Theorem, TheoremDatabase
from hol_light.syntax import normal_form
from hol_light.syntax.goals import Goal, fingerprint

UNLOGGED = {
    "derived": "derived by rules, with no tactic",
    "assumes": "of goals with hypotheses",
    "unfinished": "unfinished",
    "too large": "with a goal past the size limit",
}


class Recorder:
    """Takes the events of a load in order, and grows `database`."""

    def __init__(self, library: str, installation: Installation) -> None:
        self.database = TheoremDatabase(name=library)
        self.unlogged: Counter[str] = Counter()
        """The library's proofs without a log, by the keys of UNLOGGED."""
        self.scope = Scope()
        self._home = installation.directory
        self._core = {path.name for path in sources.core_files(installation)}
        self._core.update(sources.TOPLEVEL_ONLY_FILES)
        # By the loader's numbers. Two of its entries can have the same normal form.
        self._numbered: list[int] = []
        self._positions: dict[int, int] = {}
        self._behind: dict[int, frozenset[int]] = {}
        self._axioms: dict[int, Axiom] = {}
        self._unnamed_axioms: set[int] = set()
        self._declarations: list[Declaration] = []
        self._notation: list[Fields] = []
        self._rewrites: list[tuple[int, frozenset[int], Fields]] = []
        self._proof, self._reason = steps.ArrivingProof(self._fingerprint), "derived"

    def take(self, fields: list[str]) -> ProofLog | None:
        """Returns the proof that this event completes, if it does."""
        match fields:
            case [event, *_] if event in steps.EVENTS:
                self._proof.take(fields)
            case ["unlogged", reason]:
                self._proof, self._reason = steps.ArrivingProof(self._fingerprint), reason
            case ["assumes"]:
                self.unlogged["assumes"] += 1
            case ["entry", kind, statement, behind, file, line, *details]:
                return self._take_entry(
                    kind, statement, _numbers(behind), (file, int(line)), details
                )
            case ["name", name, number, behind, file, line]:
                binding = Binding(self._numbered[int(number)], _numbers(behind))
                self._bind(name, binding, (self._shown(file), int(line)))
            case ["hide", name]:
                self.scope.bind(name, None)
            case ["module", prefix]:
                self.scope.clear(prefix)
            case ["open", module, other, alias]:
                self.scope.open(module, other, alias)
            case ["axiom", number, _, file, line]:
                self.add_axiom(int(number), Axiom(f"the axiom of {self._shown(file)}, line {line}"))
                self._unnamed_axioms.add(int(number))
            case ["named axiom", number, name]:
                self.add_axiom(int(number), Axiom(name))
            case ["type" | "constant", *_]:
                self._declarations.append(declarations.reported(*fields))
            case ["rewrites", behind, *sequents]:
                self._rewrites.append((len(self._positions), _numbers(behind), tuple(sequents)))
            case ["notation", *notation]:
                self._notation.append(tuple(notation))
            case ["end"]:
                self._end()
        return None

    def add_axiom(self, number: int, axiom: Axiom) -> None:
        self._axioms[number] = axiom

    def scene(self) -> Scene:
        """As things stand, with the notation that has been reported since the last one."""
        best, (notation, self._notation) = self.scope.best_names(), (self._notation, [])
        self._attach_declarations(self.database.theorems[-1])
        return Scene(
            len(self._positions),
            {position: name for position, (name, _) in best.items()},
            {p: self._rests_on(bound.axioms) for p, (_, bound) in best.items() if bound.axioms},
            (*notation, *(("rewrites", *rules) for _, _, rules in self._rewrites[-1:])),
            self._rests_on(n for _, behind, _ in self._rewrites[-1:] for n in behind),
        )

    def _take_entry(
        self,
        kind: str,
        statement: str,
        behind: frozenset[int],
        place: tuple[str, int],
        details: list[str],
    ) -> ProofLog | None:
        proof, self._proof = self._proof, steps.ArrivingProof(self._fingerprint)
        reason, self._reason = self._reason, "derived"
        conclusion = normal_form.normalise(Goal(statement)).conclusion
        number, count = fingerprint(conclusion), len(self._positions)
        self._numbered.append(self._positions.setdefault(number, count))
        if (known := self._numbered[-1]) < count:
            if not proof or behind or known not in self._behind:
                return None
            del self._behind[known]  # What was only sketched now has a real proof.
            return proof.log(self.database.theorems[known], statement)
        file = self._shown(place[0])
        entry = self.database.theorems.add(
            conclusion=conclusion,
            tag=kind,
            fingerprint=number,
            twin_key=normal_form.twin_key(conclusion),
            library_tag=[CORE if file in self._core else self.database.name, file],
            line=place[1],
        )
        self._behind |= {count: behind} if behind else {}
        if details:
            self._describe_definition(entry, details)
        elif not proof and file not in self._core:
            self.unlogged[reason] += 1
        self._attach_declarations(entry)
        return proof.log(entry, statement) if proof else None

    def _describe_definition(self, entry: Theorem, details: list[str]) -> None:
        constants, *fields, argument = details
        if entry.tag == Theorem.DEFINITION:
            entry.definition.definition_type, term = fields
            entry.definition.constants.extend(constants.split())
            if term:
                entry.definition.definition_term = normal_form.normalise(Goal(term)).conclusion
        else:
            defined = entry.type_definition
            defined.type_name, defined.abs_name, defined.rep_name = fields
        if argument:
            owner = entry.definition if entry.tag == Theorem.DEFINITION else entry.type_definition
            owner.theorem_arg = self._fingerprint(int(argument))

    def _attach_declarations(self, entry: Theorem) -> None:
        entry.declarations.extend(self._declarations)
        self._declarations.clear()

    def _bind(self, name: str, binding: Binding, place: tuple[str, int]) -> None:
        """An axiom goes by the name of the first theorem that rests on it."""
        self.scope.bind(name, binding)
        entry, shown = self.database.theorems[binding.position], name.removeprefix(INSIDE)
        for number in binding.axioms & self._unnamed_axioms:
            self._axioms[number] = self._axioms[number]._replace(name=shown)
        self._unnamed_axioms -= binding.axioms
        if not entry.name:
            entry.name = shown
            if place != (entry.library_tag[1], entry.line):
                entry.is_named_late = True

    def _end(self) -> None:
        for since, behind, sequents in self._rewrites:
            self.database.basic_rewrites.add(
                since=since,
                hypotheses=list(map(int, sequents[::2])),
                statements=sequents[1::2],
                rests_on=_names(self._rests_on(behind)),
            )
        for fields in self._notation:
            self.database.notation.add(fields=fields)
        scene = self.scene()
        for position, entry in enumerate(self.database.theorems):
            if position in scene.names:
                entry.name = scene.names[position]
                entry.rests_on.extend(_names(scene.rests_on.get(position, ())))
            else:
                entry.rests_on.extend(_names(self._rests_on(self._behind.get(position, ()))))
                if entry.name:
                    entry.name_is_shadowed = True

    def _rests_on(self, numbers: Iterable[int]) -> frozenset[Axiom]:
        return frozenset(self._axioms[number] for number in numbers)

    def _shown(self, file: str) -> str:
        return sources.display_name(Path(file), self._home)

    def _fingerprint(self, number: int) -> int:
        return self.database.theorems[self._numbered[number]].fingerprint


def _numbers(text: str) -> frozenset[int]:
    return frozenset(map(int, text.split()))


def _names(axioms: Iterable[Axiom]) -> list[str]:
    return sorted({axiom.name for axiom in axioms})
