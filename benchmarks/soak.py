"""Many mixed calls over gRPC, with timeouts, garbage and kills: is every reply right, and does
nothing grow?

python -m benchmarks.soak CORPUS [--calls 1000000] [--kills 200]
"""

import argparse
import json
import os
import random
import signal
import threading
import time
from collections import Counter

import psutil

import hol_light
from benchmarks.replay_steps import steps
from hol_light import Applied, Crashed, Goal, Invalid, TimedOut
from hol_light.assistant.pool import SharedAssistant
from hol_light.assistant.server import serving


def megabytes():
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    return round(sum(process.memory_full_info().pss for process in family) / 2**20)


def quick_steps(hol, corpus, chance):
    """Human steps with their outcomes, which a stateless call must give again every time."""
    every = [
        (n.goal, s.tactic) for _, n, s in steps(corpus.human_proofs()) if s.tactic.is_expressible
    ]
    tried = (
        (goal, str(tactic), hol.apply(goal, tactic)) for goal, tactic in chance.sample(every, 4000)
    )
    return [call for call in tried if call[2].seconds < 0.002]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("--calls", type=int, default=1_000_000)
    parser.add_argument("--kills", type=int, default=200)
    options = parser.parse_args()
    chance, corpus = random.Random(0), hol_light.open_corpus(options.corpus)
    kills = set(chance.sample(range(options.calls - 10), options.kills))
    counts, sizes, started = Counter(), [], time.monotonic()
    with (
        SharedAssistant(1, corpus) as shared,
        serving(shared, 0) as address,
        hol_light.connect(address) as hol,
    ):
        calls = quick_steps(hol, corpus, chance)
        rule = hol.register(hol.parse("!n. SUC n = SUC (SUC (PRE n))"))
        looping = (hol.goal("SUC n = m"), f"PURE_REWRITE_TAC [ THM {rule} ]")
        for number in range(options.calls):
            goal, tactic, expected = chance.choice(calls)
            if number in kills:
                # Every fifth takes the server down too, and all land in the middle of a call.
                hol.parse("T")
                line = shared.members[0].connection
                victim = -line.server_pid if counts["kill"] % 5 == 0 else line.worker_pid
                threading.Timer(0.02, os.kill, (victim, signal.SIGKILL)).start()
                kind, is_right = "kill", isinstance(hol.apply(*looping, 5), Crashed)
            elif (draw := chance.random()) < 0.005:
                kind, is_right = "timeout", isinstance(hol.apply(*looping, 0.01), TimedOut)
            elif draw < 0.1:
                garbage = Goal(goal.conclusion[: chance.randrange(len(goal.conclusion))])
                kind, is_right = "garbage", isinstance(hol.apply(garbage, tactic), Invalid)
            else:
                outcome = hol.apply(goal, tactic)
                kind, is_right = (
                    "step" if isinstance(outcome, Applied) else "failing step",
                    outcome == expected,
                )
            counts[kind if is_right else f"WRONG {kind}"] += 1
            if (number + 1) % (options.calls // 10) == 0:
                own = psutil.Process()
                sizes.append([megabytes(), own.num_fds(), own.num_threads()])
        family = psutil.Process().children(recursive=True)
    left = [p.pid for p in psutil.wait_procs(family, 2)[1] if p.status() != psutil.STATUS_ZOMBIE]
    seconds = round(time.monotonic() - started)
    print(
        json.dumps(
            {"replies": counts, "MB, files and threads": sizes, "left": left, "seconds": seconds}
        )
    )


if __name__ == "__main__":
    main()
