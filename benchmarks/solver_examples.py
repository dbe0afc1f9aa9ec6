"""Whether a model gains from the proofs that the SMT solver found.

python -m benchmarks.solver_examples SCRATCH WORKDIR [--effort 0.3]

WORKDIR is a run with one round. Its first model is trained three times for the same steps: on all
the proofs of that round, on those with a step of the solver, and on the others. Each then attempts
the corpus's validation theorems. None learns from the searches' traces, so all have one critic.
"""

import argparse
import json
from pathlib import Path

from deephol import SearchConfig, statistics
from deephol.data import examples, tfrecords
from deephol.data.pools import Pool
from deephol.models import store
from deephol.training import train_model
from pipelines.beam.runner import BeamRunner
from pipelines.campaign import Campaign
from pipelines.evaluation import benchmark
from pipelines.loop import task_selection, work_directory
from pipelines.prover import Prover


def has_solver_step(log):
    return any(step.rule == examples.SOLVER for step in log.closing_steps().values())


def trained(run, logs, folder):
    corpus, own, model = run.open_corpus(), run.config.round, f"{folder}/model"
    if not Path(model, store.MANIFEST).exists():
        found = (example for log in logs for example in examples.training_examples(log, corpus))
        tfrecords.write(f"{folder}/0{tfrecords.SUFFIX}", found, lambda p: corpus[p].conclusion)
        changes = {"steps": own.training_steps, "learning_rate": own.learning_rate}
        training = run.config.training.model_copy(update=changes)
        pools, parent = [Pool("fresh", (folder,))], store.load(run.round(0).model)
        inputs = train_model.TrainingInputs(corpus, pools, parent.config, training, parent)
        train_model.train(inputs, model, folder)
    return model


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=lambda path: Path(path).absolute())
    parser.add_argument("workdir")
    parser.add_argument("--effort", type=float, default=0.3)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    run = work_directory.existing(options.workdir)
    corpus, logs, proved = run.open_corpus(), list(run.round(1).proving.proofs()), {}
    tasks = [task.fingerprint for task in task_selection.validation_theorems(run, corpus, None)]
    arms = {
        "none": [],
        "all": logs,
        "the solver's": list(filter(has_solver_step, logs)),
        "the others": [log for log in logs if not has_solver_step(log)],
    }
    for number, (name, own) in enumerate(arms.items()):
        folder = f"{options.scratch}/{number}"
        model, out = trained(run, own, folder) if own else run.round(0).model, f"{folder}/out"
        prover = Prover(corpus.location, SearchConfig(effort=options.effort), "model", model)
        benchmark.evaluate(BeamRunner(options.workers), corpus, prover, tasks, out)
        proved[name] = Campaign(out).checked()
        print(json.dumps({"proofs": name, "count": len(own), "proved": len(proved[name])}))
    for a, b in ("the solver's", "none"), ("all", "the others"):
        figures = statistics.compared(proved[a], proved[b], len(tasks))
        print(json.dumps({"compared": [a, b], "theorems": len(tasks)} | figures))


if __name__ == "__main__":
    main()
