"""Feeds the same mutated text to Python's parser and to OCaml's, and holds each to the other.

python -m benchmarks.fuzz_parsers terms|tactics [--seconds 600] [--seed 0]
"""

import argparse
import json
import random
import re
import time
from collections import Counter

from hol_light import BadInputError
from hol_light.assistant import local
from hol_light.syntax import tactics, terms

STATEMENTS = [
    "!x:A. x = x",
    "p /\\ q ==> q",
    "{x | x < 3} SUBSET s",
    "(\\(a,b). a + b) (1,2) = n",
    "MAP (f:A->B) [x; y] = l",
]
TRUTH = "(c (bool) T)"
PIECES = [
    *"()()   `[];\\?%_0-\x00\x7f\r\u00e9", "(a ", "(l ", "(v ", "(c ", "(bool)", "(fun ", "(a)",
    " A", "THM ", "ASSUM ", "GSYM ", "APPLY ", "COMPOSE ", " ; ", "[ ", " ]", "9" * 19,
    "0x1", "CHEAT_TAC", *tactics.CONVERSIONS, *tactics.COMBINATORS,
]  # fmt: skip
SAMPLE_ARGUMENTS = {
    "T": "ASSUM 0",
    "L": "[ ASSUM 0 ; THM 7 ; GSYM THM 7 ]",
    "t": "`(v (bool) p)`",
    "c": "APPLY COMPOSE [ RAND_CONV ; ABS_CONV ] APPLY LAND_CONV SYM_CONV",
    "k": "COMPOSE [ RAND_CONV ; LAND_CONV ]",
    "n": "0",
    "w": "label",
}
TACTICS = [
    " ".join([name, *map(SAMPLE_ARGUMENTS.get, shape)]) for name, shape in tactics.SHAPES.items()
]


def check_term(hol, text):
    """Returns how the text fared; raises AssertionError if the parsers disagree or misbehave."""
    try:
        tree = terms.parse(text)
    except BadInputError:
        tree = None
    # This tactic gives back the hypothesis, read and written by OCaml.
    reply = hol.call(("apply", "MP_TAC ASSUM 0", "(c (bool) T)", text), 5)
    assert reply.kind in ("done", "invalid"), (text, reply)
    if tree is None:
        assert reply.kind == "invalid", (text, reply)
        return "malformed", reply.seconds
    assert terms.unparse(tree) == text, text
    if reply.kind == "done":
        implies = "(c (fun (bool) (fun (bool) (bool))) ==>)"
        expected = f"(a (a {implies} {text.replace(' core%', ' ')}) (c (bool) T))"
        assert reply.fields == ["2", expected, "0"], (text, reply)
        return "accepted", reply.seconds
    assert reply.fields[0].startswith(("ill-typed", "unknown")), (text, reply)
    return "ill-typed", reply.seconds


def check_tactic(hol, text):
    try:
        tactic = tactics.parse(text)
    except BadInputError:
        tactic = None
    reply = hol.call(("apply", text if tactic is None else str(tactic), TRUTH, TRUTH), 5)
    assert reply.kind in ("done", "failed", "invalid"), (text, reply)
    if tactic is None:
        # Python is stricter about labels and about numbers padded with zeros.
        assert reply.kind == "invalid" or re.search(r"LABEL_TAC|\d{20}", text), (text, reply)
        return "malformed", reply.seconds
    assert tactics.parse(str(tactic)) == tactic, text
    assert reply.kind != "invalid" or "malformed tactic" not in reply.fields[0], (text, reply)
    return "accepted", reply.seconds


def mutate(text, others, chance):
    for _ in range(chance.choice((1, 1, 2, 4))):
        cuts = [0, *(found.start() for found in re.finditer(r"[ ()]", text)), len(text)]
        start = chance.choice(cuts) if chance.random() < 0.7 else chance.randint(0, len(text))
        end = min(len(text), start + chance.choice((0, 0, 1, 1, 3, 12, 60)))
        donor = chance.choice(others)
        spliced = donor[(at := chance.randint(0, len(donor))) : at + chance.randint(0, 80)]
        middle = chance.choice(("", chance.choice(PIECES), spliced, text[start:end] * 2))
        text = text[:start] + middle + text[end:]
    return text


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammar", choices=("terms", "tactics"))
    parser.add_argument("--seconds", type=float, default=600, help="of CPU time")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    chance, counts, elsewhere = random.Random(options.seed), Counter(), 0.0
    with local.start() as hol:
        is_terms = options.grammar == "terms"
        pool = list(map(hol.parse, STATEMENTS)) if is_terms else list(TACTICS)
        seeds = len(pool)
        while time.process_time() + elsewhere < options.seconds:
            text = mutate(chance.choice(pool), pool, chance)
            result, seconds = (check_term if is_terms else check_tactic)(hol, text)
            counts[result] += 1
            elsewhere += seconds
            if result != "malformed" and len(text) < 4000:
                # What still parses is mutated further, in place of an older mutant.
                pool[(slot := seeds + chance.randrange(300)) : slot + 1] = [text]
    print(json.dumps({"inputs": counts.total(), **counts}))


if __name__ == "__main__":
    main()
