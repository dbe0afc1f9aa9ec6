"""The paper's search. It visits each goal once, and tries tactics there until enough work."""

import itertools
import random

from deephol.config import SearchConfig
from deephol.search.graph import Status
from deephol.search.search import Search


def run(search: Search, config: SearchConfig, rng: random.Random) -> None:
    max_tried, enough = rng.randint(*config.tactics_tried), rng.randint(*config.successes)
    graph = search.graph
    for _ in range(config.max_goals):
        vertex = next((vertex for vertex in graph.needed() if not vertex.is_exhausted), None)
        if vertex is None or not search.can_continue:
            return
        successes = 0
        for proposal in itertools.islice(search.expand(vertex.goal).proposals, max_tried):
            if successes == enough or vertex.status is not Status.OPEN or not search.can_continue:
                break
            if search.act(vertex, proposal, config.tactic_time_limit).reductions:
                successes += 1
        graph.exhaust(vertex)
