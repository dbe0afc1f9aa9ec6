"""A stand-in for Dataflow's v1b3 REST API: create, list, get and update a job, and its messages.

Bodies are read and written with the service's published protocol buffers. A job is pending while
FOLDER/hold exists, and fails if FOLDER/fail does. Otherwise the pipeline that was staged for it is
run here. FOLDER/busy makes the next update fail. FOLDER/jobs.json has each job's state.

python -m tests.cloud.dataflow_service FOLDER
"""

import json
import multiprocessing
import re
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.portability import python_urns
from apache_beam.portability.api import beam_runner_api_pb2
from apache_beam.runners.portability.fn_api_runner import FnApiRunner
from google.cloud import dataflow_v1beta3 as api

from holist_io import storage

PORT = 8123
State = api.JobState
_ACTIVE = (State.JOB_STATE_PENDING, State.JOB_STATE_RUNNING, State.JOB_STATE_CANCELLING)
_PATH = re.compile(r"/v1b3/projects/project/locations/region/jobs(?:/([^/?]+))?(/messages)?(\?.*)?")


def work(staged):
    pipeline = beam_runner_api_pb2.Pipeline.FromString(storage.read(staged))
    for environment in pipeline.components.environments.values():
        environment.urn, environment.payload = python_urns.EMBEDDED_PYTHON, b""
        del environment.dependencies[:]
    FnApiRunner().run_via_runner_api(pipeline, PipelineOptions([])).wait_until_finish()


class Service(ThreadingHTTPServer):
    """A client that a signal interrupts may leave its connection open, which holds up no other."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", PORT), Handler)
        self.folder, self.jobs, self.workers, self.lock = folder, {}, {}, threading.Lock()

    def service_actions(self):
        with self.lock:
            for job in self.jobs.values():
                job.current_state = self._next_state(job, self.workers.get(job.id))
            states = {job.id: job.current_state.name for job in self.jobs.values()}
        storage.write_json(f"{self.folder}/jobs.json", states)

    def _next_state(self, job, worker):
        if job.current_state == State.JOB_STATE_CANCELLING:
            if worker:
                worker.kill()
            return State.JOB_STATE_CANCELLED
        if job.current_state == State.JOB_STATE_PENDING and not (self.folder / "hold").exists():
            if (self.folder / "fail").exists():
                return State.JOB_STATE_FAILED
            staged = job.environment.sdk_pipeline_options["options"]["pipelineUrl"]
            self.workers[job.id] = multiprocessing.get_context("spawn").Process(
                None, work, args=[staged]
            )
            self.workers[job.id].start()
            return State.JOB_STATE_RUNNING
        if job.current_state == State.JOB_STATE_RUNNING and worker.exitcode is not None:
            return State.JOB_STATE_FAILED if worker.exitcode else State.JOB_STATE_DONE
        return job.current_state

    def answer(self, method, identity, wants_messages, body):
        active = [job for job in self.jobs.values() if job.current_state in _ACTIVE]
        if method == "POST":
            job = api.Job.from_json(body)
            if not re.fullmatch("[a-z]([-a-z0-9]{0,1022}[a-z0-9])?", job.name):
                return 400
            if any(other.name == job.name for other in active):
                return 409
            job.id, job.current_state = f"job-{len(self.jobs) + 1}", State.JOB_STATE_PENDING
            return self.jobs.setdefault(job.id, job)
        if identity is None:
            return api.ListJobsResponse(jobs=active)
        if identity not in self.jobs:
            return 404
        if wants_messages:
            texts = ((self.folder / "fail").read_text(), "A work item was attempted 4 times.")
            return api.ListJobMessagesResponse(job_messages=[{"message_text": t} for t in texts])
        job = self.jobs[identity]
        if method == "PUT":
            if (self.folder / "busy").exists():
                (self.folder / "busy").unlink()
                return 503
            if (
                api.Job.from_json(body).requested_state != State.JOB_STATE_CANCELLED
                or job not in active
            ):
                return 400
            job.current_state = State.JOB_STATE_CANCELLING
        return job


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        path = _PATH.fullmatch(self.path)
        with self.server.lock:
            found = self.server.answer(self.command, path[1], path[2], body) if path else 404
        is_error = isinstance(found, int)
        text = json.dumps({"error": {"code": found}}) if is_error else type(found).to_json(found)
        self.send_response(found if is_error else 200)
        self.end_headers()
        self.wfile.write(text.encode())

    do_POST = do_PUT = do_GET


if __name__ == "__main__":
    Service(Path(sys.argv[1])).serve_forever(0.1)
