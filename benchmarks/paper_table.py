"""Each row of the paper's table of results, scaled down. docs/paper.md has what it gives.

python -m benchmarks.paper_table SCRATCH CORPUS [--workers N]
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import yaml

from pipelines import config as configuration

SCALED = yaml.safe_load(
    Path(__file__).with_name("configs").joinpath("paper-scaled.yaml").read_text()
)
NETWORKS = ("paper", "paper-wider", "paper-deeper")
LOOPS = {
    "paper-loop": {"side_model": SCALED["model"]},
    "paper-loop-tactic-dependent": {},
    "paper-loop-subgoals": {"round": {"subgoals": SCALED["round"]["theorems"]}},
}


def holist(*arguments):
    command = [sys.executable, "-m", "holist", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def show(row, figures):
    print(json.dumps({"row": row} | {k: figures[k] for k in ("attempted", "checked")}), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=lambda path: Path(path).absolute())
    parser.add_argument("corpus")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    scratch, corpus = options.scratch, options.corpus
    scratch.mkdir(parents=True, exist_ok=True)

    def configured(preset, changes):
        values = configuration.merged(SCALED, changes) | {"workers": options.workers}
        (path := scratch / f"{preset}.yaml").write_text(yaml.safe_dump(values | {"preset": preset}))
        return "--config", path

    def evaluate(row, *arguments):
        sample, out = SCALED["validation"]["theorems"], scratch / f"{row}-evaluation"
        printed = holist("evaluate", corpus, "--sample", sample, "--out", out, "--json", *arguments)
        show(row, json.loads(printed))

    holist("examples", corpus, "--out", examples := scratch / "examples")
    for preset in NETWORKS:
        model = scratch / preset
        holist("train", corpus, "--examples", examples, "--out", model, *configured(preset, {}))
        evaluate(preset, "--model", model, *configured(preset, {}))
    limit = "--time-limit", SCALED["search"]["time_limit"]
    for policy, model in ("meson", ()), ("meson-with-premises", ("--model", scratch / "paper")):
        evaluate(policy, "--policy", policy, *model, *limit)
    for preset, changes in LOOPS.items():
        start = {} if "dependent" in preset else {"start_from": str(scratch / "paper-deeper")}
        config = configured(preset, changes | start | {"corpus": corpus})
        holist("loop", "--workdir", scratch / preset, "--rounds", 1, *config)
        (last,) = json.loads(holist("report", "--workdir", scratch / preset, "--json"))["rounds"]
        show(preset, last["validation"])
        if last.get("side"):
            show(f"{preset}, side model", last["side"])


if __name__ == "__main__":
    main()
