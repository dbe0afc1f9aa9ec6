"""A stand-in for Dataflow's v1b3 REST API: create, list, get and update a job, and its messages.

Bodies are read and written with the service's published protocol buffers. A job is pending while
FOLDER/hold exists. It then runs for ever if FOLDER/idle does, and fails if FOLDER/fail does.
Otherwise the pipeline that was staged for it is run here. FOLDER/busy makes the next update fail,
FOLDER/stale leaves the next listing empty, and FOLDER/expired gives gRPC's error for an expired
login. FOLDER/jobs.json has each job's state, and FOLDER/limits.json its limits.

Like the service, it refuses to cancel a job that is pending, and notes that in FOLDER/refused. It
answers a name that is in use with the job that has it, and has a failure's messages only later.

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


def failure_messages(error):
    """The service adds its own stack to a worker's error, and then repeats it in a summary."""
    return [
        f"generic::unknown: {error}\n\npassed through:\n==>\n    worker/service.cc:1\n",
        "Workflow failed. Causes: S02:Proving failed., A work item has failed 4 times.\n\n"
        f"      Root cause: {error}\n\n      Worker ID: holist-harness-1",
    ]


def limits_of(environment):
    (pool,) = environment.worker_pools
    return pool.autoscaling_settings.max_num_workers, list(environment.service_options)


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
        self.asked_for_messages = set()

    def service_actions(self):
        with self.lock:
            for job in self.jobs.values():
                job.current_state = self._next_state(job, self.workers.get(job.id))
            states = {job.id: job.current_state.name for job in self.jobs.values()}
            limits = {job.id: limits_of(job.environment) for job in self.jobs.values()}
        storage.write_json(f"{self.folder}/limits.json", limits)
        storage.write_json(f"{self.folder}/jobs.json", states)

    def _next_state(self, job, worker):
        if job.current_state == State.JOB_STATE_CANCELLING:
            if worker:
                worker.kill()
            return State.JOB_STATE_CANCELLED
        if job.current_state == State.JOB_STATE_PENDING and not (self.folder / "hold").exists():
            if (self.folder / "idle").exists():
                return State.JOB_STATE_RUNNING
            if (self.folder / "fail").exists():
                return State.JOB_STATE_FAILED
            staged = job.environment.sdk_pipeline_options["options"]["pipelineUrl"]
            self.workers[job.id] = multiprocessing.get_context("spawn").Process(
                None, work, args=[staged]
            )
            self.workers[job.id].start()
            return State.JOB_STATE_RUNNING
        if job.current_state == State.JOB_STATE_RUNNING and worker and not worker.is_alive():
            return State.JOB_STATE_FAILED if worker.exitcode else State.JOB_STATE_DONE
        return job.current_state

    def answer(self, method, identity, wants_messages, body):
        """A protocol buffer, or an error's status and text."""
        active = [job for job in self.jobs.values() if job.current_state in _ACTIVE]
        if (self.folder / "expired").exists():
            return 503, "Getting metadata from plugin failed with error: Reauthentication is needed"
        if method == "POST":
            return self._create(api.Job.from_json(body), active)
        if identity is None:
            return api.ListJobsResponse(jobs=[] if self._take("stale") else active)
        if identity not in self.jobs:
            return 404, "no such job"
        if wants_messages:
            return self._messages(identity)
        if method == "PUT":
            return self._update(self.jobs[identity], api.Job.from_json(body).requested_state)
        return self.jobs[identity]

    def _create(self, job, active):
        if not re.fullmatch("[a-z]([-a-z0-9]{0,1022}[a-z0-9])?", job.name):
            return 400, "invalid name"
        if namesake := next((other for other in active if other.name == job.name), None):
            return namesake
        job.id, job.current_state = f"job-{len(self.jobs) + 1}", State.JOB_STATE_PENDING
        return self.jobs.setdefault(job.id, job)

    def _update(self, job, state):
        if self._take("busy"):
            return 503, "busy"
        is_cancellable = job.current_state in (State.JOB_STATE_RUNNING, State.JOB_STATE_CANCELLING)
        if state != State.JOB_STATE_CANCELLED or not is_cancellable:
            (self.folder / "refused").touch()
            return 400, "the job cannot be cancelled in its present state"
        job.current_state = State.JOB_STATE_CANCELLING
        return api.Job(type_=api.JobType.JOB_TYPE_BATCH)

    def _messages(self, identity):
        if identity not in self.asked_for_messages:
            self.asked_for_messages.add(identity)
            return api.ListJobMessagesResponse()
        texts = failure_messages((self.folder / "fail").read_text())
        return api.ListJobMessagesResponse(job_messages=[{"message_text": t} for t in texts])

    def _take(self, name):
        """Whether that file was there. It has its effect once."""
        was_there = (self.folder / name).exists()
        (self.folder / name).unlink(missing_ok=True)
        return was_there


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        path = _PATH.fullmatch(self.path)
        with self.server.lock:
            found = self.server.answer(self.command, path[1], path[2], body) if path else (404, "")
        if isinstance(found, tuple):
            status, text = found[0], json.dumps({"error": {"code": found[0], "message": found[1]}})
        else:
            status, text = 200, type(found).to_json(found)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(text.encode())

    do_POST = do_PUT = do_GET


if __name__ == "__main__":
    Service(Path(sys.argv[1])).serve_forever(0.1)
