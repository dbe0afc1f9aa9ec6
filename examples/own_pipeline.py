"""A Beam pipeline of your own, made of HOList's transforms.

python examples/own_pipeline.py CORPUS OUT [BEAM OPTIONS]
"""

import json
import sys

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions

import hol_light
from deephol import SearchConfig, task_for
from pipelines.beam.transforms import Campaign, Check, Prove, Prover, Publish, Totals


def save(totals, path):
    with beam.io.filesystems.FileSystems.create(path) as file:
        file.write(json.dumps(totals).encode())


def main(location, out, *options):
    corpus = hol_light.open_corpus(location)
    theorems = [theorem.fingerprint for theorem in corpus.theorems(corpus.libraries[-1])[:8]]
    prover, campaign = Prover(corpus.location, SearchConfig(effort=0.2), "tf-idf"), Campaign(out)
    campaign.start(prover, [task_for(corpus, theorem) for theorem in theorems])

    pipeline = beam.Pipeline(options=PipelineOptions(list(options or ["--runner=FnApiRunner"])))
    searched = pipeline | beam.Create(theorems) | Prove(prover, campaign)
    checked = searched["attempts"] | Check(prover, campaign)
    _ = (searched["failures"], checked["failures"]) | beam.Flatten() | "Show" >> beam.Map(print)
    _ = (
        checked["outcomes"]
        | Publish(prover, campaign)
        | beam.CombineGlobally(Totals()).without_defaults()
        | beam.Map(save, f"{out}/totals.json")
    )
    result = pipeline.run()
    result.wait_until_finish()
    try:
        counters = result.metrics().query()["counters"]
    except NotImplementedError:  # Beam's runner for Dask has no metrics.
        counters = []
    print(json.dumps({counter.key.metric.name: counter.committed for counter in counters}))


if __name__ == "__main__":
    main(*sys.argv[1:])
