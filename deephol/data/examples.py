"""Training examples: the steps of proofs, each with the premises that it used."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from deephol.data import proof_scripts
from deephol.data.script_collection import PackedScript
from hol_light import Assumption, Corpus, Goal, Premise, Tactic, fingerprint
from hol_light.corpus import published_database
from hol_light.proofs.log import ProofLog, Step
from hol_light.syntax import normal_form, tactics
from hol_light.syntax.tactics import Derived

_MOST_LATER = 24
SOLVER = "smt"
"""The id of the rule whose steps only repeat what our SMT solver has found."""


@dataclass(frozen=True, slots=True)
class Example:
    """One step of a proof. The theorem and all premises are given by their fingerprints."""

    theorem: int
    goal: Goal
    tactic: str
    premises: tuple[int, ...] = ()
    flipped: tuple[int, ...] = ()
    """The premises that were turned round by GSYM."""
    hard_negatives: tuple[int, ...] = ()
    later: tuple[int, ...] = ()
    """The premises that the proofs of the subgoals use, the nearest first."""
    steps_to_go: int = 1
    """The number of steps that prove the goal, including this one."""
    terms: tuple[str, ...] = ()
    """The values for the variables of `quantified` or, if that is empty, the term to split on."""
    quantified: str = ""
    script: PackedScript | None = None
    """The script of the whole proof. Only the proof's first example has it."""
    effort: float = 0.0
    """The effort of the search that found the proof, or 0 for a human's proof."""
    is_partial: bool = False
    """Whether the proof is of a subgoal, and not of the theorem."""


def theorem_of(log: ProofLog, corpus: Corpus) -> int | None:
    """The corpus's entry that the log is about, if it has one."""
    numbers = (log.fingerprint, fingerprint(normal_form.normalise(log.nodes[0].goal).conclusion))
    return next((number for number in numbers if number in corpus), None)


def training_examples(log: ProofLog, corpus: Corpus) -> list[Example]:
    """The examples that a model may learn from. There are none unless the log proves a training
    theorem, and none from the proof of a subgoal that is a held-out statement or its twin."""
    theorem = theorem_of(log, corpus)
    if theorem is None or not corpus.may_learn_from(corpus[theorem]):
        return []
    withheld = _withheld(log, corpus)
    root = log.nodes[0].goal
    is_partial = bool(root.hypotheses) or _twin_key(root.conclusion) != corpus[theorem].twin_key
    found = list(examples(_with_replays_joined(log, withheld), theorem, withheld))
    if log.effort or is_partial:
        found = [replace(example, effort=log.effort, is_partial=is_partial) for example in found]
    if found and not is_partial:
        script = proof_scripts.of_log(
            log, lambda p: corpus[p].twin_key if p in corpus else 0, withheld
        )
        found[0] = replace(found[0], script=PackedScript.of(script))
    return found


def _with_replays_joined(log: ProofLog, withheld: frozenset[int]) -> ProofLog:
    """Makes one first-order step of each of the solver's proofs. What a model should learn is which
    lemmas the solver needed for the goal, and not the steps that repeat its proof."""
    nodes, lemmas = list(log.nodes), dict[int, tuple[int, ...]]()
    for position, step in log.closing_steps().items():
        if step.rule == SOLVER and all(subgoal in lemmas for subgoal in step.subgoals):
            below = (premise for subgoal in step.subgoals for premise in lemmas[subgoal])
            own = () if position in withheld else (*step.tactic.premises, *below)
            lemmas[position] = tuple(dict.fromkeys(own))
            tactic = Tactic("ASM_MESON_TAC", (tuple(map(Premise, lemmas[position])),))
            joined = replace(step, tactic=tactic, subgoals=())
            nodes[position] = replace(nodes[position], steps=(joined,))
    return replace(log, nodes=tuple(nodes))


def _withheld(log: ProofLog, corpus: Corpus) -> frozenset[int]:
    # Hypotheses that a proof ignores would not make it a different proof.
    conclusions = {node.goal.conclusion for node in log.nodes}
    held_out = {text for text in conclusions if _twin_key(text) in corpus.held_out}
    return _reachable(log, {i for i, n in enumerate(log.nodes) if n.goal.conclusion in held_out})


def examples(
    log: ProofLog, theorem: int, withheld: frozenset[int] = frozenset()
) -> Iterator[Example]:
    """Yields an example for each closed step of the log's proof, whatever its split."""
    chosen = log.closing_steps()
    if 0 not in chosen:
        return
    later: dict[int, tuple[int, ...]] = {}
    to_go: dict[int, int] = {}

    def below(step: Step) -> tuple[tuple[int, ...], int]:
        ranked = ((rank, p) for child in step.subgoals for rank, p in enumerate(later[child]))
        premises = dict.fromkeys(premise for _, premise in sorted(ranked))
        count = 1 + sum(to_go[child] for child in step.subgoals)
        return tuple(premises)[:_MOST_LATER], min(count, 1_000_000)

    for position, step in chosen.items():
        premises, to_go[position] = below(step)
        own = tuple(dict.fromkeys((*step.tactic.premises, *premises)))
        later[position] = () if position in withheld else own
    for position in sorted(_reachable(log, {0}) - withheld):
        node = log.nodes[position]
        for step in node.steps:
            tactic = step.tactic
            if step.closed and tactic.name in tactics.IDS and set(step.subgoals) <= set(chosen):
                flipped = (t for t in tactic.theorems if isinstance(t, Premise) and t.flipped)
                yield Example(
                    theorem,
                    node.goal,
                    tactic.name,
                    tuple(dict.fromkeys(tactic.premises)),
                    tuple(premise.fingerprint for premise in flipped),
                    step.hard_negatives,
                    *below(step),
                    *_terms(tactic, node.goal),
                )


def _terms(tactic: Tactic, goal: Goal) -> tuple[tuple[str, ...], str]:
    """The `terms` and `quantified` of a step's example."""
    if tactic.name in ("EXISTS_TAC", "ASM_CASES_TAC"):
        quantified = goal.conclusion if tactic.name == "EXISTS_TAC" else ""
        return tuple(tactics.terms_in(tactic)), quantified
    for theorem in tactics.theorems_in(tactic):
        if isinstance(theorem, Derived) and "SPEC" in theorem.name and theorem.name != "SPEC_ALL":
            match theorem.arguments[-1]:
                case Assumption(position):
                    return tuple(tactics.terms_in(theorem)), goal.hypotheses[position]
                case Derived((), tactics.SOMEHOW, [_, str(statement)]) if statement:
                    return tuple(tactics.terms_in(theorem))[:-1], statement
    return (), ""


def _twin_key(statement: str) -> int:
    return normal_form.twin_key(published_database.modernise(statement))


def _reachable(log: ProofLog, starts: set[int]) -> frozenset[int]:
    found, queue = set(starts), list(starts)
    for position in queue:
        for step in log.nodes[position].steps:
            fresh = set(step.subgoals if step.closed else ()) - found
            found |= fresh
            queue += fresh
    return frozenset(found)
