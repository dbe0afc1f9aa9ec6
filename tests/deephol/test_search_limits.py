"""No Python code in a search outlasts its budget or fills the memory."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import pytest

import deephol
from deephol import SearchConfig, Task
from deephol.base import Action, Expansion, Proposal
from deephol.rules.arithmetic import certificates, polynomials
from deephol.search import proof_search, watchdog
from hol_light import Tactic
from hol_light.syntax import formulas


@pytest.mark.parametrize(
    "term",
    [
        "((x pow 10) pow 10) pow 10",
        "((((((((&7 pow 11) pow 11) pow 11) pow 11) pow 11) pow 11) pow 11) pow 11) pow 11",
        "(a + b + c + d + e + f + g:real) pow 9",
    ],
)
def test_a_polynomial_that_is_too_large_is_refused(hol, term):
    with pytest.raises(polynomials.TooLargeError):
        polynomials.Atoms().read(formulas.parsed(hol.parse(term)))


def test_the_highest_degree_that_is_read_is_quick_to_work_with():
    spent, high = [], {tuple(sorted([*range(16)] * 2)): 1, (0,) * 32: 1, (): 1}
    assert not certificates.nonlinear([certificates.Constraint(high, ">")], 3, spent.append)
    assert sum(spent) < 1


def test_a_strategys_calculations_end_with_the_budget(hol):
    def strategy(runner, goal):
        for _ in range(1000):
            runner.charge(0.01)

    proposal = Proposal(Action(Tactic("CONJ_TAC")), strategy=strategy)
    task, config = Task(hol.goal("1 = 2"), 0), SearchConfig(effort=0.1)
    log = deephol.find_proof(hol, lambda task: lambda goal: Expansion([proposal], 0), task, config)
    assert 0.09 < log.effort < 0.12


def spinning(goal):
    for _ in itertools.count():
        pass


def growing(goal):
    return [bytes(range(256)) * 1000 for _ in itertools.count()]


@pytest.mark.parametrize(("advisor", "grace"), [(spinning, 0.1), (growing, 1000)])
def test_a_step_that_never_ends_is_stopped_in_any_thread(hol, monkeypatch, caplog, advisor, grace):
    monkeypatch.setattr(proof_search, "_GRACE_SECONDS", grace)
    monkeypatch.setattr(watchdog, "MEMORY_MB", 100)
    task, config = Task(hol.goal("1 = 2"), 0), SearchConfig(time_limit=0.1)
    with ThreadPoolExecutor() as threads:
        log = threads.submit(deephol.find_proof, hol, lambda task: advisor, task, config).result()
    assert log.proof() is None and "was stopped" in caplog.text
    assert hol.apply(hol.goal("T"), "REWRITE_TAC [ ]").subgoals == ()
