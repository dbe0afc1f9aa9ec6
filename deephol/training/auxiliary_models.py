"""Makes what goes with a model's two towers: its scripts, its term model and its critic."""

import random
from collections.abc import Iterator, Sequence

from deephol.config import TrainingConfig
from deephol.data import tfrecords
from deephol.data.corpus_positions import CorpusPositions
from deephol.data.examples import Example
from deephol.data.pools import HUMAN, Pool
from deephol.data.script_collection import PackedScript, ScriptCollection
from deephol.models import search_traces
from deephol.models.critic import Critic
from deephol.models.search_traces import SearchTraces
from deephol.models.store import AuxiliaryModels, Model
from deephol.models.term_features import TermQuery
from deephol.models.term_model import TermExample
from deephol.training import train_critic
from hol_light.syntax import formulas, terms

_TERM_STEPS_A_THEOREM = 10
_LEAST_EFFORT = 0.02


def train(
    pools: Sequence[Pool], positions: CorpusPositions, config: TrainingConfig, parent: Model | None
) -> AuxiliaryModels:
    """Starts from the parent's auxiliary models, and adds what the pools have."""
    terms.allow_deep_recursion()
    known = parent.auxiliary_models() if parent else AuxiliaryModels()
    scripts, rng = known.scripts.by_theorem(), random.Random(config.seed)
    learned, new, old = set(scripts), list[TermExample](), list[TermExample]()
    for pool in sorted(pools, key=lambda pool: pool.name != HUMAN):
        for twin_key, examples in _by_theorem(pool, positions).items():
            for example in examples:
                if example.script:
                    _keep(scripts.setdefault(twin_key, []), example, pool.name == HUMAN)
            with_terms = [example for example in examples if example.terms]
            target = new if pool.name == "fresh" or twin_key not in learned else old
            for example in rng.sample(with_terms, min(len(with_terms), _TERM_STEPS_A_THEOREM)):
                target += _term_examples(example)
    # As many old examples as new ones keep the term model from forgetting.
    chosen = new + rng.sample(old, min(len(old), len(new)))
    term_model = known.term_model.trained(chosen, config.seed) if chosen else known.term_model
    rows = ((twin_key, script) for twin_key, kept in scripts.items() for script in kept)
    critic = _critic(pools, config, known.critic)
    return AuxiliaryModels(ScriptCollection.of(rows), term_model, critic)


def _keep(kept: list[PackedScript], example: Example, is_human: bool) -> None:
    """Keeps the human's script or else the first found, and the shortest that was hard to find."""
    assert example.script
    if is_human or not kept:
        kept[:1] = [example.script]
    elif example.effort >= _LEAST_EFFORT and example.script not in kept:
        kept[1:] = [min((*kept[1:], example.script), key=lambda script: len(script.text))]


def _by_theorem(pool: Pool, positions: CorpusPositions) -> dict[int, list[Example]]:
    """The examples with a script or with terms, of each theorem that may be learned from."""
    found: dict[int, list[Example]] = {}
    corpus = positions.corpus
    where = dict(zip(positions.fingerprints.tolist(), positions.positions.tolist(), strict=True))
    paths = tfrecords.files_in(*pool.folders) if pool.ratio else []
    for example in (e for path in paths for e in tfrecords.with_terms_or_scripts(path)):
        position = where.get(example.theorem)
        if position is not None and corpus.learnable[position]:
            found.setdefault(int(corpus.index.twin_keys[position]), []).append(example)
    return found


def _term_examples(example: Example) -> Iterator[TermExample]:
    quantified = formulas.parsed(example.quantified) if example.quantified else None
    for term in map(formulas.parsed, example.terms):
        if (query := TermQuery.of(example.goal, quantified)) is None:
            return
        yield TermExample(example.theorem, query, term)
        quantified = formulas.substituted(query.body, {query.variable: term})


def _critic(pools: Sequence[Pool], config: TrainingConfig, parent: Critic | None) -> Critic | None:
    """Trains the critic on the newest traces. Pools and their folders are listed newest first."""
    parts, count = [], 0
    folders = (f"{folder}/{search_traces.FOLDER}" for pool in pools for folder in pool.folders)
    for path in tfrecords.files_in(*folders):
        if count < config.critic.most_actions:
            parts.append(search_traces.read(path))
            count += len(parts[-1].actions)
    if count < config.critic.least_actions:
        return parent
    return train_critic.train(SearchTraces.joined(parts), config.critic, parent, config.seed)
