"""Searching for a proof that a person can paste, from the theorems that a scene has names for."""

import re
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from deephol.base import Task
from deephol.config import Budget, SearchConfig
from deephol.hammer import open_subgoals, relevance
from deephol.hammer.counterexamples import falsity, refutation
from deephol.hammer.counterexamples.falsity import Surroundings
from deephol.models.known_proofs import KnownProofs
from deephol.models.premise_ranker import Ranker
from deephol.models.store import Model
from deephol.policies.model_policy import ModelPolicy
from deephol.premise_uses import Use
from deephol.rules.resources import CorpusResources
from deephol.search import minimisation, proof_search, pruning
from deephol.search.search import Search, limit_of
from hol_light import Applied, Corpus, Goal, Tactic
from hol_light.assistant.local import LocalAssistant
from hol_light.checker import export, replay
from hol_light.checker.readable_writer import ReadableWriter
from hol_light.checker.tactic_writer import Writer
from hol_light.corpus.scenes import Axiom, Scene
from hol_light.proofs.log import Proof
from hol_light.syntax import formulas, normal_form, tactics

# The shares of the budget, and the most of it, for a first look and for counterexamples.
_GLANCE, _REFUTING = (0.1, 0.3), (0.05, 0.5)
_FOR_AN_HONEST_PROOF, _FOR_A_SHORTER_PROOF = 0.5, 1.5
_LONG_PROOF = 6
_PLAIN_RULES = {"smt": {"only_lemmas": True}}
_FOR_FEWER_ASSUMPTIONS = 0.2


@dataclass(frozen=True)
class Solved:
    proof: Proof
    """A HOL Light that had no part in the search has replayed it."""
    rests_on: frozenset[Axiom] = frozenset()


@dataclass(frozen=True)
class Unsolved:
    advice: str
    """For a person to read: why the goal is false, or how far the search came."""
    counterexample: str | None = None
    """Given only if nothing could still make the goal true."""
    is_searched: bool = True
    """Whether the search took its whole budget."""

    def explained(self, budget: Budget) -> str:
        if self.is_searched:
            return f"No proof was found in {budget.in_words}.\n{self.advice}".strip()
        if self.counterexample is None:
            return f"No proof was found. {self.advice}"
        return f"There is no proof. {self.advice}"


class Hammer:
    """For one thread at a time."""

    def __init__(
        self,
        model: Model,
        corpus: Corpus,
        scene: Scene,
        known: KnownProofs,
        hol: LocalAssistant,
        checker: LocalAssistant,
        favoured: Sequence[int] = (),
    ) -> None:
        """`hol` searches, and `checker` replays. The `favoured` entries are tried first."""
        proof_search.use_one_core()
        self.config, self.corpus, self.scene, self.checker = SearchConfig(), corpus, scene, checker
        self._model, self._known, self._hol, self._favoured = model, known, hol, favoured
        self._guides: dict[bytes, tuple[Ranker, CorpusResources]] = {}

    def solve(
        self,
        goal: Goal,
        budget: Budget,
        tolerated: Container[Axiom] = (),
        surroundings: Surroundings = falsity.NOTHING_ELSE,
        named: Container[str] = (),
    ) -> Solved | Unsolved:
        """A proof rests on an axiom that is not `tolerated` only if none was found without.
        `named` has the goal's assumptions that a text can name."""
        goal, rests_on, left = normal_form.normalise(goal), self.scene.rests_on, budget.amount
        twin_key, keys = normal_form.twin_key(goal.conclusion), self.corpus.index.twin_keys
        itself = frozenset(p for p in rests_on if keys[p] == twin_key)
        doubtful = frozenset(p for p in rests_on if any(a not in tolerated for a in rests_on[p]))

        def attempt(
            amount: float, without: frozenset[int], part: Goal = goal, is_plain: bool = False
        ) -> Solved | Search:
            nonlocal left
            search = self._search(part, budget.resized(min(amount, left)), without, is_plain)
            left -= search.effort if budget.effort else search.seconds
            return self._checked(goal, search, named) or search

        found = attempt(_part(budget, *_GLANCE), itself)
        if not isinstance(found, Solved) or any(a not in tolerated for a in found.rests_on):
            refuted, effort = self.refuted(goal, budget, surroundings)
            if refuted:
                return refuted
            left -= effort
        for smaller in relevance.smaller_goals(goal):
            if not isinstance(found, Solved):
                found = attempt(_FOR_FEWER_ASSUMPTIONS * budget.amount, itself, smaller)
        if not isinstance(found, Solved) and not isinstance(found := attempt(left, itself), Solved):
            own = frozenset[str]().union(*map(formulas.constants_in, goal.terms))
            likely = [
                (premise, chance)
                for premise, chance in self.likely_premises(goal, itself)
                if own & formulas.constants_in(self.corpus[premise].conclusion)
            ]
            lemmas = ((self.name(p), self.corpus[p].conclusion, chance) for p, chance in likely)
            return Unsolved(open_subgoals.advice(self.checker, found.graph, lemmas))
        doubts = [axiom for axiom in found.rests_on if axiom not in tolerated]
        if doubts:
            amount = left if any(axiom.is_certain for axiom in doubts) else _FOR_AN_HONEST_PROOF
            honest = attempt(amount, itself | doubtful)
            return honest if isinstance(honest, Solved) else found
        if _length(found) > _LONG_PROOF:
            shorter = attempt(_FOR_A_SHORTER_PROOF, itself | doubtful, is_plain=True)
            return min(found, shorter, key=_length) if isinstance(shorter, Solved) else found
        return found

    def refuted(
        self, goal: Goal, budget: Budget, surroundings: Surroundings
    ) -> tuple[Unsolved | None, float]:
        """Looks for a counterexample, with a small part of the budget. Also gives its effort."""
        entries = self._guide(frozenset(self.scene.rests_on))[1].entries.before(self.scene.before)
        values, effort = refutation.attempt(self.checker, entries, goal, _part(budget, *_REFUTING))
        if values is None:
            return None, effort
        is_false, words = falsity.verdict(goal, values, surroundings)
        return Unsolved(words, values if is_false else None, is_searched=False), effort

    def likely_premises(
        self, goal: Goal, without: frozenset[int] = frozenset()
    ) -> list[tuple[int, float]]:
        """Gives each with the model's probability that a proof uses it, the likeliest first."""
        ranker, goal = self._guide(without)[0], normal_form.normalise(goal)
        prediction = ranker.predict_one(goal, ranker.setting(Task(goal, self.scene.before)))
        chances = prediction.uses[:, Use.ANYWHERE]
        return [(int(prediction.premises[i]), float(chances[i])) for i in np.argsort(-chances)]

    def readable(
        self,
        proof: Proof,
        labels: Mapping[str, str] | None = None,
        in_hand: Mapping[str, str] | None = None,
    ) -> str:
        """Writes it on one line, as a person would. Both mappings are by statement."""

        def quoted(statement: str) -> str | None:
            is_typed = can_be_typed(statement, self.scene.hidden, False)
            return export.quotation(self.checker, statement) if is_typed else None

        def applies(goal: Goal, tactic: Tactic) -> bool:
            return isinstance(self._hol.explore(goal, tactic, limit_of(0.05)).outcome, Applied)

        return ReadableWriter(self._writer(), labels or {}, in_hand or {}, quoted, applies).proof(
            proof
        )

    def plain(self, proof: Proof) -> str:
        """Writes it on one line, with every step and branch just as it was replayed."""
        return re.sub(r"\n *", " ", self._writer().proof(proof))

    def printed(self, term: str) -> str:
        return export.printed(self.checker, term)

    def name(self, premise: int) -> str:
        return self.scene.names[self.corpus.position(premise)]

    def _writer(self) -> Writer:
        return export.scene_writer(self.name, self.printed, self.scene.rebound)

    def _guide(self, without: frozenset[int]) -> tuple[Ranker, CorpusResources]:
        usable = self.scene.without(set(without)).usable(len(self.corpus.entries))
        if (key := usable.tobytes()) not in self._guides:
            self._guides[key] = (
                Ranker(self._model, self.corpus, usable, self._known, self._favoured),
                CorpusResources(self.corpus, self._model, usable, self._known),
            )
        return self._guides[key]

    def _search(
        self, goal: Goal, budget: Budget, without: frozenset[int], is_plain: bool
    ) -> Search:
        config, hidden = self.config.within(budget), self.scene.hidden
        if is_plain:
            config = config.model_copy(update={"rules": config.rules | _PLAIN_RULES})
        guided = ModelPolicy(*self._guide(without), self._hol, config)
        may_invent = not is_plain and any(map(normal_form.INVENTED_TYPE.search, goal.terms))

        def allows(tactic: Tactic) -> bool:
            has_types = all(can_be_typed(t, hidden, may_invent) for t in tactics.terms_in(tactic))
            return has_types and self._can_be_named(tactic)

        self._hol.wait_until_ready()
        task = Task(goal, self.scene.before)
        return proof_search.finished_search(self._hol, guided, task, config, allows=allows)

    def _can_be_named(self, tactic: Tactic) -> bool:
        return not self.scene.rebound or export.does_without(tactic, self.scene.rebound)

    def _checked(self, goal: Goal, search: Search, named: Container[str]) -> Solved | None:
        """The search may have been for the goal without some of its assumptions."""
        if not (found := (log := search.to_log()).proof()):
            return None
        pruned = pruning.prune(self._hol, log).proof() or found
        found, pruned = (relevance.extended(p, log.nodes[0].goal, goal) for p in (found, pruned))
        with self._hol.in_close_turns():
            short = minimisation.shortened(self._hol, goal, pruned, named)
        for proof in (p for p in (short, found) if all(map(self._can_be_named, p.tactics()))):
            if self.checker.verify(goal, list(proof.tactics()), None, replay.TIME_LIMIT).sound:
                used = (self.corpus.position(p) for t in proof.tactics() for p in t.premises)
                behind = (self.scene.rests_on.get(position, ()) for position in used)
                return Solved(proof, self.scene.rewrites_rest_on.union(*behind))
        return None


def can_be_typed(term: str, hidden: set[str], may_invent: bool) -> bool:
    """A type that HOL Light invented can be had only from a variable of the goal. And a quotation
    has one free variable of each name."""
    free, invented = formulas.free_in(term), set(normal_form.INVENTED_TYPE.findall(term))
    if invented and may_invent:
        invented.difference_update(
            *(normal_form.INVENTED_TYPE.findall(f" {v.type})") for v in free)
        )
    is_hidden = not hidden.isdisjoint(formulas.constants_in(term))
    names = {v.name for v in free if not normal_form.INVENTED_NAME.fullmatch(v.name)}
    return not (invented or is_hidden or len(names) < len(free))


def names_of(axioms: Iterable[Axiom]) -> list[str]:
    return sorted({axiom.name for axiom in axioms})


def warning(axioms: Collection[Axiom], place: str = "") -> str:
    """About a proof that rests on them; empty for none."""
    certain = names_of(axiom for axiom in axioms if axiom.is_certain)
    others = [name for name in names_of(axioms) if name not in certain]
    kinds = (
        ("rests on what is unfinished or assumed", certain),
        ("uses theorems that may rest on what is unfinished or assumed", others),
    )
    return "\n".join(f"warning: the proof{place} {how}: {', '.join(n)}" for how, n in kinds if n)


def _length(solved: Solved) -> int:
    """Counts a term as three steps, and a step that must look up an invented type as thirty."""
    return sum(
        1 + 3 * len(list(tactics.terms_in(step))) + 30 * export.invents_types(step)
        for step in solved.proof.tactics()
    )


def _part(budget: Budget, share: float, most: float) -> float:
    return min(share * budget.amount, most)
