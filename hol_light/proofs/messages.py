"""Proof logs to and from their protocol buffers, ours and the original's."""

import re
from collections import defaultdict
from collections.abc import Sequence

from hol_light.proofs.log import Node, ProofLog, Result, Step
from hol_light.protos import proof_log_pb2 as pb
from hol_light.protos.proof_assistant_pb2 import Theorem
from hol_light.syntax import tactics
from hol_light.syntax.goals import Goal, fingerprint
from hol_light.syntax.tactics import (
    Argument,
    Assumption,
    Conversion,
    Derived,
    Premise,
    Tactic,
    TheoremArgument,
)
from holist_io.errors import BadInputError

_Type = pb.TacticParameter


def to_message(log: ProofLog) -> pb.ProofLog:
    """Our compact form, in which each term stands once."""
    message = pb.ProofLog(time_spent=round(log.seconds * 1000), error_message=log.error or None)
    message.policy_time = round(log.policy_seconds * 1000)
    if log.effort:
        message.effort = log.effort
    if log.worker:
        message.worker = log.worker
    message.search_traces.extend(log.search_traces)
    message.theorem_in_database.fingerprint = log.fingerprint
    terms: dict[str, int] = {}
    for node in log.nodes:
        stored = message.nodes.add(
            goal_terms=[terms.setdefault(term, len(terms)) for term in node.goal.terms]
        )
        for step in node.steps:
            _add_step(stored, step)
    message.terms.extend(terms)
    return message


def from_message(message: pb.ProofLog) -> ProofLog:
    terms = list(message.terms)
    try:
        goals = [_goal(node, terms) for node in message.nodes]
    except IndexError as error:
        raise BadInputError("a proof log refers to a term that it does not have") from error
    reader = _StepReader(goals)
    steps = [
        tuple(reader.step(position, application) for application in node.proofs)
        for position, node in enumerate(message.nodes)
    ]
    steps += [()] * (len(goals) - len(steps))
    if not goals:
        raise BadInputError("a proof log has no nodes")
    theorem = message.theorem_in_database
    return ProofLog(
        fingerprint=theorem.fingerprint or fingerprint(theorem.conclusion or goals[0].conclusion),
        nodes=tuple(map(Node, goals, steps)),
        seconds=message.time_spent / 1000,
        policy_seconds=message.policy_time / 1000,
        worker=message.worker,
        effort=message.effort,
        search_traces=tuple(message.search_traces),
        error=message.error_message,
        statements=reader.statements,
    )


def _add_step(node: pb.ProofNode, step: Step) -> None:
    application = node.proofs.add(
        tactic=step.tactic.name,
        subgoal_nodes=step.subgoals,
        result=step.result.name,
        closed=step.closed,
        time_spent=round(step.seconds * 1000) or None,
        score=step.score or None,
        effort=step.effort or None,
        rule=step.rule or None,
    )
    shape = tactics.shape_of(step.tactic).ljust(len(step.tactic.arguments), "w")
    for letter, argument in zip(shape, step.tactic.arguments, strict=False):
        parameter = application.parameters.add()
        match argument:
            case tuple() | Premise() | Assumption() | Derived():
                parameter.parameter_type = _Type.THEOREM_LIST if letter == "L" else _Type.THEOREM
                for theorem in step.tactic.theorems:
                    _add_theorem(parameter, theorem)
                for negative in step.hard_negatives:
                    parameter.hard_negative_theorems.add(fingerprint=negative)
            case Conversion(names):
                parameter.parameter_type, parameter.conv = _Type.CONV, " ".join(names)
            case str() if letter == "t":
                parameter.parameter_type, parameter.term = _Type.TERM, argument
            case str() | int():
                parameter.unknown = str(argument)


def _add_theorem(parameter: pb.TacticParameter, theorem: TheoremArgument) -> None:
    match theorem:
        case Premise(number, flipped):
            parameter.theorems.add(fingerprint=number, flipped=flipped or None)
        case Assumption(position):
            parameter.theorems.add(assumption=position)
        case Derived(sources, name):
            text = tactics.spelled_theorem(theorem) if name else None
            parameter.theorems.add(derivation={"sources": sources, "text": text})


def _goal(node: pb.ProofNode, terms: Sequence[str]) -> Goal:
    if not node.goal_terms:
        return Goal.from_message(node.goal)
    conclusion, *hypotheses = (terms[position] for position in node.goal_terms)
    return Goal(conclusion, tuple(hypotheses))


class _StepReader:
    """Reads the steps of one log. A subgoal that has no node is added to `goals`."""

    def __init__(self, goals: list[Goal]) -> None:
        self.statements: dict[int, str] = {}
        self._goals = goals
        self._stored = len(goals)
        self._positions: dict[Goal, list[int]] = defaultdict(list)
        for position, goal in enumerate(goals):
            self._positions[goal].append(position)

    def step(self, position: int, application: pb.TacticApplication) -> Step:
        if not all(0 <= child < self._stored for child in application.subgoal_nodes):
            raise BadInputError("a proof log refers to a node that it does not have")
        parameters = application.parameters
        shape = tactics.shape_of(Tactic(application.tactic)).ljust(len(parameters), "?")
        arguments = (
            self._argument(letter, parameter, self._goals[position])
            for letter, parameter in zip(shape, parameters, strict=False)
        )
        subgoals = [self._node_for(Goal.from_message(g), position) for g in application.subgoals]
        return Step(
            tactic=Tactic(application.tactic, tuple(arguments)),
            subgoals=(*application.subgoal_nodes, *subgoals),
            result=Result(application.result),
            closed=application.closed,
            seconds=application.time_spent / 1000,
            score=application.score,
            effort=application.effort,
            rule=application.rule,
            hard_negatives=tuple(
                self._fingerprint(theorem)
                for parameter in parameters
                for theorem in parameter.hard_negative_theorems
            ),
        )

    def _node_for(self, goal: Goal, parent: int) -> int:
        # The original lists a human's goals depth first, and the same goal may come twice.
        positions = self._positions[goal]
        if not positions:
            positions.append(len(self._goals))
            self._goals.append(goal)
        return next((position for position in positions if position > parent), positions[0])

    def _argument(self, letter: str, parameter: pb.TacticParameter, goal: Goal) -> Argument:
        text = parameter.conv or parameter.unknown
        is_given = parameter.HasField("conv") or parameter.HasField("unknown")
        match letter:
            case "L":
                return tuple(self._theorem(theorem, goal) for theorem in parameter.theorems)
            case "T" if len(parameter.theorems) == 1:
                return self._theorem(parameter.theorems[0], goal)
            case "t":
                return parameter.term or None
            case "n" if re.fullmatch("[0-9]{1,9}", text):
                return int(text)
            case "w" | "x":
                return text
            case "c" | "k" if is_given:
                return _conversion(text, letter)
        return None

    def _theorem(self, theorem: Theorem, goal: Goal) -> TheoremArgument:
        if theorem.HasField("assumption"):
            return Assumption(theorem.assumption)
        if theorem.derivation.text:
            inferred: TheoremArgument = tactics.parse_logged("T", theorem.derivation.text)
            return inferred
        if theorem.HasField("derivation"):
            return Derived(tuple(theorem.derivation.sources))
        if not theorem.hypotheses:
            return Premise(self._fingerprint(theorem), theorem.flipped)
        if theorem.conclusion in goal.hypotheses:
            return Assumption(goal.hypotheses.index(theorem.conclusion))
        return Derived()

    def _fingerprint(self, theorem: Theorem) -> int:
        if not theorem.conclusion:
            return theorem.fingerprint
        number = fingerprint(theorem.conclusion)
        self.statements[number] = theorem.conclusion
        return number


def _conversion(text: str, letter: str) -> Conversion | None:
    """From our names in a row, or from the original's OCaml such as (LAND_CONV SYM_CONV)."""
    names = tuple(name for name in re.findall(r"[^\s()]+", text) if name not in ("o", "I"))
    outer = names if letter == "k" else names[:-1]
    has_end = letter == "k" or (bool(names) and names[-1] in tactics.CONVERSIONS)
    return Conversion(names) if has_end and tactics.COMBINATORS.issuperset(outer) else None
