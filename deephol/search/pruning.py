"""Cutting a search down to its proof, and the proof down to the arguments that it needs."""

from dataclasses import replace

from deephol.search.search import limit_of
from hol_light import Applied, ProofAssistant
from hol_light.proofs.log import Node, ProofLog, Step

_MIN_LIMIT = 0.03
_LIMIT_FACTOR = 2.0


def proof_only(log: ProofLog, root: int = 0) -> ProofLog:
    """Returns a log with only the proof of the node `root`, which must be proved."""
    chosen = log.closing_steps()
    positions = {root: 0}
    queue = [root]
    for position in queue:
        for subgoal in chosen[position].subgoals:
            if subgoal not in positions:
                positions[subgoal] = len(queue)
                queue.append(subgoal)

    def node(position: int) -> Node:
        step = chosen[position]
        subgoals = tuple(positions[subgoal] for subgoal in step.subgoals)
        return Node(log.nodes[position].goal, (replace(step, subgoals=subgoals),))

    return replace(log, nodes=tuple(map(node, queue)), search_traces=())


def closed_subgoals(log: ProofLog, most: int) -> list[ProofLog]:
    """Returns proofs of the subgoals of a failed search: those with the most steps that use a
    premise, and none that is part of another."""
    chosen = log.closing_steps()
    inner = {subgoal for step in chosen.values() for subgoal in step.subgoals}
    sizes: dict[int, int] = {}
    for position, step in chosen.items():
        sizes[position] = (1 if step.tactic.premises else 0) + sum(sizes[s] for s in step.subgoals)
    best = sorted((p for p in chosen if sizes[p] and p not in inner), key=lambda p: -sizes[p])
    return [proof_only(log, position) for position in best[:most]]


def prune(hol: ProofAssistant, log: ProofLog) -> ProofLog:
    """Returns the log's proof, with each needless argument turned into a hard negative."""
    log = proof_only(log)
    with hol.in_close_turns():
        nodes = tuple(Node(node.goal, (_pruned_step(hol, log, node),)) for node in log.nodes)
    return replace(log, nodes=nodes)


def _pruned_step(hol: ProofAssistant, log: ProofLog, node: Node) -> Step:
    (step,) = node.steps
    if not any(isinstance(argument, tuple) for argument in step.tactic.arguments):
        return step
    tactic, subgoals = step.tactic, tuple(log.nodes[subgoal].goal for subgoal in step.subgoals)
    limit = limit_of(max(_MIN_LIMIT, _LIMIT_FACTOR * (step.effort or step.seconds)))
    # A policy lists its arguments from the highest score down.
    for theorem in reversed(step.tactic.theorems):
        if theorem in tactic.theorems:
            fewer = tactic.with_list(tuple(t for t in tactic.theorems if t != theorem))
            trial = hol.explore(node.goal, fewer, limit)
            tactic = trial.tactic if trial.outcome == Applied(subgoals) else tactic
    dropped = (premise for premise in step.tactic.premises[::-1] if premise not in tactic.premises)
    return replace(step, tactic=tactic, hard_negatives=(*step.hard_negatives, *dropped))
