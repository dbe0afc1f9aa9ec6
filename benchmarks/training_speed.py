"""How many goals a second training sees, once its first steps have been compiled.

    python -m benchmarks.training_speed CORPUS EXAMPLES [--config FILE] [--steps N]

KERAS_BACKEND chooses the backend. docs/prover.md has the results.
"""

import argparse
import contextlib
import json
import statistics
import tempfile
import time
from pathlib import Path

import keras

import hol_light
from deephol.data.pools import HUMAN, Pool
from deephol.training import train_model
from deephol.training.batches import Batches
from deephol.training.trainer import Trainer
from pipelines import config as configuration

WARM_UP_STEPS = 20


class EnoughError(Exception):
    pass


def measure(corpus, examples, settings, steps):
    """Times the steps of a real training, which is then cut short."""
    marks = []

    def progress(activity, done, total):
        if activity == "Training":
            marks.append((time.monotonic(), time.process_time()))
            if len(marks) > WARM_UP_STEPS + steps:
                raise EnoughError

    def timed(method, spans):
        def call(*arguments, **options):
            started = time.monotonic()
            result = method(*arguments, **options)
            spans.append(time.monotonic() - started)
            return result

        return call

    draws, updates = [], []
    Batches.draw = timed(Batches.draw, draws)
    Trainer.train_on_batch = timed(Trainer.train_on_batch, updates)
    training = settings.training.model_copy(update={"steps": 10**6, "max_seconds": None})
    recipe = train_model.TrainingInputs(
        corpus, [Pool(HUMAN, (examples,))], settings.model, training
    )
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(EnoughError):
        train_model.train(recipe, folder, folder, progress)
    seconds, cpu_seconds = (b - a for a, b in zip(marks[WARM_UP_STEPS], marks[-1], strict=True))
    return {
        "backend": keras.backend.backend(),
        "encoder": settings.model.encoder,
        "first_step_seconds": round(marks[1][0] - marks[0][0], 1),
        "goals_a_second": round(steps * training.batch_size / seconds),
        "seconds_to_draw_a_batch": round(statistics.median(draws), 4),
        "seconds_to_update": round(statistics.median(updates), 4),
        "cpu_seconds_a_step": round(cpu_seconds / steps, 4),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus")
    parser.add_argument("examples")
    parser.add_argument("--config", type=Path)
    parser.add_argument("--steps", type=int, default=100)
    options = parser.parse_args()
    opened, settings = hol_light.open_corpus(options.corpus), configuration.load(options.config)
    print(json.dumps(measure(opened, options.examples, settings, options.steps)))
