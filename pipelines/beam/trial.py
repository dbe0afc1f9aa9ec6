"""The smallest real job: one worker starts HOL Light, checks one proof and writes one file."""

import contextlib
import uuid
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from apache_beam.options.pipeline_options import GoogleCloudOptions, PipelineOptions

import hol_light
from hol_light import BadInputError, Goal, ProofAssistant, SetupError
from hol_light.native import installation, sources
from holist_io import storage
from holist_io.cache import digest
from holist_io.progress import Progress
from pipelines.beam.job import Job
from pipelines.beam.runner import TIME_LIMIT_OPTION, BeamRunner

MINUTES = 20


def run(beam_options: Sequence[str], progress: Progress) -> str:
    """Runs the job on one machine, for at most MINUTES. Returns what it found, in words."""
    given = PipelineOptions(list(beam_options)).view_as(GoogleCloudOptions)
    if BeamRunner(1, beam_options).name != "dataflow" or not given.temp_location:
        raise BadInputError(
            "--cloud needs a --config with Dataflow's options, as in docs/scaling.md"
        )
    # Of a number that is given twice the last counts, but the service's options add up.
    kept = [o for o in beam_options if f"{TIME_LIMIT_OPTION}=" not in o]
    limits = ["--num_workers=1", "--max_num_workers=1"]
    limits.append(f"--dataflow_service_options={TIME_LIMIT_OPTION}={60 * MINUTES}")
    folder = f"{given.temp_location.rstrip('/')}/holist-trial-{uuid.uuid4().hex[:8]}"
    job = Trial(f"{folder}/result.json")
    try:
        runner = BeamRunner(1, [*kept, *limits], progress)
        runner.run("Trying a job", [None], job, lambda: (int(storage.exists(job.out)), 1))
        found = storage.read_json(job.out)
    finally:
        storage.remove_folder(folder)
    if not found["sound"]:
        raise SetupError(f"the worker's HOL Light rejects a proof that is right: {found['reason']}")
    if found["hol_light"] != _sources():
        raise SetupError("the image has another HOL Light than this machine; run `make image`")
    return "a job ran on one worker, which checked a proof and wrote to the bucket"


@dataclass(frozen=True)
class Trial(Job[ProofAssistant]):
    out: str

    @property
    def paths(self) -> tuple[str, ...]:
        return (self.out,)

    def setup(self, closing: contextlib.ExitStack) -> ProofAssistant:
        return closing.enter_context(hol_light.start())

    def process(self, element: None, state: ProofAssistant) -> tuple[()]:
        verdict = state.verify(Goal(state.parse("!n. n < n + 1")), ["ARITH_TAC"])
        storage.write_json(self.out, asdict(verdict) | {"hol_light": _sources()})
        return ()


def _sources() -> str:
    kernel_and_core = sources.core_files(installation.find())
    return digest(*(path.read_bytes() for path in kernel_and_core))
