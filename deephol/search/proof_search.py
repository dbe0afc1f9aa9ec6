"""The entry points that run one search, by the configured algorithm and under a watchdog."""

import functools
import gc
import os
import random

import threadpoolctl

from deephol.base import Policy, Task
from deephol.config import SearchConfig
from deephol.search import best_first, breadth_first, watchdog
from deephol.search.search import Allows, Search
from hol_light import ProofAssistant
from hol_light.proofs.log import ProofLog
from hol_light.syntax import tactics, terms

_ALGORITHMS = {"best_first": best_first.run, "breadth_first": breadth_first.run}
# When the watchdog steps in. A first step may have tables to fill, and a machine may be slow.
_GRACE_SECONDS, _SECONDS_PER_EFFORT = 5, 30


def use_one_core(*, hides_gpus: bool = True) -> None:
    """Keeps BLAS and TensorFlow to one thread: a search pays for all, and idle ones spin."""
    os.environ.update(TF_NUM_INTRAOP_THREADS="1", TF_NUM_INTEROP_THREADS="1")
    if hides_gpus:
        os.environ["CUDA_VISIBLE_DEVICES"] = ""
    threadpoolctl.threadpool_limits(1)
    # A search makes many small objects that all live until it ends.
    gc.set_threshold(100_000, 10, 10)


def find_proof(
    hol: ProofAssistant,
    policy: Policy,
    task: Task,
    config: SearchConfig | None = None,
    seed: int = 0,
) -> ProofLog:
    """Returns the search's log. Its `proof()` is only a claim until a checker has replayed it."""
    config = config or SearchConfig()
    allows = functools.partial(tactics.is_in, config.tactics)
    return finished_search(hol, policy, task, config, seed, allows).to_log()


def finished_search(
    hol: ProofAssistant,
    policy: Policy,
    task: Task,
    config: SearchConfig,
    seed: int = 0,
    allows: Allows = lambda tactic: True,
    *,
    is_own: bool = False,
) -> Search:
    """Runs a search. `is_own` marks a user's policy, whose report of its effort is not trusted."""
    terms.allow_deep_recursion()
    search = Search(hol, policy, task, config, allows, is_own)
    budget = config.amount * task.patience
    seconds = _GRACE_SECONDS + (_SECONDS_PER_EFFORT * budget if config.effort else budget)
    with hol.in_close_turns(), watchdog.limited(seconds):
        _ALGORITHMS[config.algorithm](search, config, random.Random(f"{seed} {task.fingerprint}"))
    return search
