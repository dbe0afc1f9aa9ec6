"""Searching for a proof that a person can paste, from the theorems that a scene has names for."""

import contextlib
import re
from collections.abc import Collection, Container, Iterable
from dataclasses import dataclass
from typing import Self

import hol_light
from deephol.base import Task
from deephol.config import Budget, SearchConfig
from deephol.hammer import open_subgoals
from deephol.hammer.counterexamples import falsity, refutation
from deephol.hammer.counterexamples.falsity import Surroundings
from deephol.models import known_proofs
from deephol.models.known_proofs import KnownProofs
from deephol.models.premise_ranker import Ranker
from deephol.models.store import Model
from deephol.policies.model_policy import ModelPolicy
from deephol.rules.resources import CorpusResources
from deephol.search import minimisation, proof_search, pruning
from deephol.search.search import Search
from hol_light import BadInputError, Corpus, Goal, Tactic
from hol_light.checker import export, replay
from hol_light.corpus import scenes
from hol_light.corpus.scenes import Axiom, Scene
from hol_light.proofs.log import Proof
from hol_light.syntax import formulas, normal_form, tactics
from holist_io.progress import Progress, silent

# The shares of the budget, and the most of it, for a first look and for counterexamples.
_GLANCE, _REFUTING = (0.1, 0.3), (0.05, 0.5)
_FOR_A_NICER_PROOF = 0.5
# Names that HOL Light made up, and would make up differently in another session.
_INVENTED = re.compile(r"_\d{2,}|GEN%PVAR%\d+")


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

    def explained(self, budget: Budget, place: str = "") -> str:
        if self.is_searched:
            return f"No proof was found{place} in {budget.in_words}.\n{self.advice}"
        if self.counterexample is None:
            return f"No proof was found{place}. {self.advice}"
        return f"There is no proof{place}. {self.advice}"


class Hammer(contextlib.AbstractContextManager["Hammer"]):
    """For one thread at a time. It starts at the end of the corpus."""

    def __init__(self, corpus: Corpus, model: Model, progress: Progress = silent) -> None:
        self.config = SearchConfig()
        if not corpus.index.has_name.any():
            raise BadInputError(f"{corpus.location} has no theorem names to write a proof with")
        # These load while the model does.
        self.checker = hol_light.start(progress=progress)
        self._hol = hol_light.start(quick_compare=True, progress=progress)
        proof_search.use_one_core()
        self._model = model
        self.turn_to(
            corpus, scenes.of_corpus(corpus), known_proofs.on_the_spot(model, corpus, progress)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._hol.close()
        self.checker.close()

    def turn_to(self, corpus: Corpus, scene: Scene, known: KnownProofs | None = None) -> None:
        """`known` stays as it was unless it is given."""
        self.corpus, self.scene = corpus, scene
        self._experience: KnownProofs = known or self._experience
        self._guides: dict[frozenset[int], tuple[Ranker, CorpusResources]] = {}
        for hol in (self._hol, self.checker):
            hol.turn_to(corpus, scene.notation)

    def solve(
        self,
        goal: Goal,
        budget: Budget,
        tolerated: Container[Axiom] = (),
        surroundings: Surroundings = falsity.NOTHING_ELSE,
    ) -> Solved | Unsolved:
        """A proof rests on an axiom that is not `tolerated` only if none was found without."""
        goal, rests_on, left = normal_form.normalise(goal), self.scene.rests_on, budget.amount
        twin_key, keys = normal_form.twin_key(goal.conclusion), self.corpus.index.twin_keys
        itself = frozenset(p for p in rests_on if keys[p] == twin_key)
        doubtful = frozenset(p for p in rests_on if any(a not in tolerated for a in rests_on[p]))

        def attempt(
            amount: float, without: frozenset[int], is_plain: bool = False
        ) -> Solved | Search:
            nonlocal left
            search = self._search(goal, _of(budget, min(amount, left)), without, is_plain)
            left -= search.effort if budget.effort else search.seconds
            return self._checked(goal, search) or search

        found = attempt(_part(budget, *_GLANCE), itself)
        if not isinstance(found, Solved) or any(a not in tolerated for a in found.rests_on):
            entries = self._guide(frozenset(rests_on))[1].entries
            refuted = refutation.attempt(self.checker, entries, goal, _part(budget, *_REFUTING))
            left -= refuted.effort
            if (values := refuted.counterexample) is not None:
                is_false, words = falsity.verdict(goal, values, surroundings)
                return Unsolved(words, values if is_false else None, is_searched=False)
        if not isinstance(found, Solved) and not isinstance(found := attempt(left, itself), Solved):
            ranker, task = self._guide(itself)[0], Task(goal, self.scene.before)
            prediction = ranker.predict(goal, ranker.setting(task))
            return Unsolved(
                open_subgoals.advice(self.checker, found.graph, prediction, self._described)
            )
        doubts = [axiom for axiom in found.rests_on if axiom not in tolerated]
        if doubts or any(map(export.invents_types, found.proof.tactics())):
            amount = left if any(axiom.is_certain for axiom in doubts) else _FOR_A_NICER_PROOF
            nicer = attempt(amount, itself | doubtful, is_plain=not doubts)
            return nicer if isinstance(nicer, Solved) else found
        return found

    def written(self, proof: Proof) -> str:
        return export.in_a_scene(proof, self.name, self.printed, self.scene.rebound)

    def printed(self, term: str) -> str:
        return export.printed(self.checker, term)

    def name(self, premise: int) -> str:
        return self.scene.names[self.corpus.position(premise)]

    def _described(self, premise: int) -> tuple[str, str]:
        return self.name(premise), self.corpus[premise].conclusion

    def _guide(self, without: frozenset[int]) -> tuple[Ranker, CorpusResources]:
        if without not in self._guides:
            usable = self.scene.without(set(without)).usable(len(self.corpus.entries))
            self._guides[without] = (
                Ranker(self._model, self.corpus, usable, self._experience),
                CorpusResources(self.corpus, self._model, usable, self._experience),
            )
        return self._guides[without]

    def _search(
        self, goal: Goal, budget: Budget, without: frozenset[int], is_plain: bool
    ) -> Search:
        config, hidden = self.config.within(budget), self.scene.hidden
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

    def _checked(self, goal: Goal, search: Search) -> Solved | None:
        if not (found := (log := search.to_log()).proof()):
            return None
        pruned = pruning.prune(self._hol, log).proof() or found
        with self._hol.in_close_turns():
            short = minimisation.shortened(self._hol, goal, pruned)
        for proof in (p for p in (short, found) if all(map(self._can_be_named, p.tactics()))):
            if self.checker.verify(goal, list(proof.tactics()), None, replay.TIME_LIMIT).sound:
                used = (self.corpus.position(p) for t in proof.tactics() for p in t.premises)
                behind = (self.scene.rests_on.get(position, ()) for position in used)
                return Solved(proof, self.scene.rewrites_rest_on.union(*behind))
        return None


def can_be_typed(term: str, hidden: set[str], may_invent: bool) -> bool:
    """A type that HOL Light invented can be had only from a variable of the goal."""
    free, invented = formulas.free_in(term), set(normal_form.INVENTED_TYPE.findall(term))
    if invented and may_invent:
        invented.difference_update(
            *(normal_form.INVENTED_TYPE.findall(f" {v.type})") for v in free)
        )
    is_hidden = not hidden.isdisjoint(formulas.constants_in(term))
    return not (invented or is_hidden or any(_INVENTED.fullmatch(v.name) for v in free))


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


def _part(budget: Budget, share: float, most: float) -> float:
    return min(share * budget.amount, most)


def _of(budget: Budget, amount: float) -> Budget:
    amount = max(amount, 0.001)
    return Budget(effort=amount) if budget.effort else Budget(time_limit=amount)
