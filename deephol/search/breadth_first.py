"""The paper's search: each goal once, in the order found, until enough of its tactics work."""

import itertools
import random

from deephol.config import SearchConfig
from deephol.search.graph import Status
from deephol.search.search import Search


def run(search: Search, config: SearchConfig, chance: random.Random) -> None:
    most_tried, enough = chance.randint(*config.tactics_tried), chance.randint(*config.successes)
    graph = search.graph
    for _ in range(config.max_goals):
        vertex = next((vertex for vertex in graph.needed() if not vertex.is_exhausted), None)
        if vertex is None or not search.goes_on:
            return
        successes = 0
        for proposal in itertools.islice(search.advise(vertex.goal).proposals, most_tried):
            if successes == enough or vertex.status is not Status.OPEN or not search.goes_on:
                break
            successes += bool(search.act(vertex, proposal, config.tactic_time_limit).lines)
        graph.exhaust(vertex)
