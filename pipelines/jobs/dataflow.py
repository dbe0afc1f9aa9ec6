"""A job on Dataflow, which goes on and costs money whether or not this process lives.

A job's name comes from where it writes, and the service runs one job of a name at a time. So a
stage that is resumed finds the job that it began, even if it died before it had heard the id.
"""

import re
import time
from collections.abc import Callable
from typing import Any

import apache_beam as beam
from apache_beam.options.pipeline_options import GoogleCloudOptions
from apache_beam.runners.dataflow.internal import apiclient
from google.api_core import exceptions, retry
from google.cloud import dataflow_v1beta3 as api

from hol_light import SetupError
from hol_light.progress import notices
from holist_io import signals, storage
from holist_io.cache import digest

FORMAT_VERSION = 1
_CALL_SECONDS, _LONGEST_PAUSE, _LONGEST_SILENCE = 20.0, 15.0, 600.0
_State = api.JobState
_STOPPED = (_State.JOB_STATE_CANCELLED, _State.JOB_STATE_DRAINED, _State.JOB_STATE_UPDATED)
_ENDED = (_State.JOB_STATE_DONE, _State.JOB_STATE_FAILED, *_STOPPED)
_ENDING = (_State.JOB_STATE_CANCELLING, _State.JOB_STATE_DRAINING)
_CALL_ERRORS = (exceptions.GoogleAPIError, OSError)
_PASSING_ERRORS = (exceptions.ServerError, exceptions.TooManyRequests, OSError)
_INSISTENTLY = retry.Retry(retry.if_exception_type(*_PASSING_ERRORS), timeout=1.5 * _CALL_SECONDS)


class Dataflow:
    def __init__(self, pipeline: beam.Pipeline, kind: str, record: str) -> None:
        """`record` is the file in which the job's id and address are kept."""
        self._pipeline, self._record = pipeline, record
        options = pipeline.options.view_as(GoogleCloudOptions)
        prefix = re.sub("[^a-z0-9]+", "-", f"{options.job_name or 'holist'}-{kind}".lower())
        self._name = options.job_name = f"{prefix[:42]}-{digest(record)}"
        self._place = {"project_id": options.project, "location": options.region}
        # Beam's own methods retry for hours. These clients have its endpoint and credentials.
        beams = apiclient.DataflowApplicationClient(pipeline.options)
        self._jobs, self._messages = beams._jobs_client, beams._messages_client

    def run(self, watch: Callable[[], None]) -> None:
        """Calls `watch` now and then. To be stopped meanwhile cancels the job."""
        job = None
        with signals.ending_in_order():
            try:
                job = self._active()
                if job and job.current_state in _ENDING:
                    self._ending_of(job, watch)
                    job = None
                verb, job = "Attached to" if job else "Started", job or self._submitted()
                notices.warning("%s Dataflow job %s: %s", verb, job.id, self._console(job))
                self._store(job)
                job = self._ending_of(job, watch)
            except signals.STOPS:
                self._cancel(job)
                raise
            except (*_CALL_ERRORS, SetupError) as error:
                left = (
                    f"; the job {job.id} may still be running: {self._console(job)}" if job else ""
                )
                raise SetupError(f"Dataflow: {error}{left}") from error
        self._store(job)
        if job.current_state in _STOPPED:
            raise SetupError(f"the Dataflow job {job.id} was cancelled; what it finished is kept")
        if job.current_state != _State.JOB_STATE_DONE:
            cause = self._last_error(job) or f"see {self._console(job)}"
            raise SetupError(f"the Dataflow job {job.id} failed: {cause}")

    def _active(self) -> Any:
        wanted = api.ListJobsRequest(**self._place, filter=api.ListJobsRequest.Filter.ACTIVE)
        jobs = self._jobs.list_jobs(wanted, timeout=_CALL_SECONDS)
        return next(
            (j for j in jobs if j.name == self._name and j.current_state not in _ENDED), None
        )

    def _submitted(self) -> Any:
        try:
            return api.Job(id=self._pipeline.run().job_id())
        except Exception as error:
            if found := self._active():  # Only the reply was lost, or another was quicker.
                return found
            raise SetupError(f"the job was not started: {error}") from error

    def _ending_of(self, job: Any, watch: Callable[[], None]) -> Any:
        pause, heard = 0.5, time.monotonic()
        while True:
            try:
                wanted = api.GetJobRequest(**self._place, job_id=job.id)
                job, heard = self._jobs.get_job(wanted, timeout=_CALL_SECONDS), time.monotonic()
            except _CALL_ERRORS:
                if time.monotonic() - heard > _LONGEST_SILENCE:
                    raise
            if job.current_state in _ENDED:
                return job
            watch()
            time.sleep(pause := min(1.2 * pause, _LONGEST_PAUSE))

    def _cancel(self, job: Any) -> None:
        try:
            if job is None:
                time.sleep(2)  # The request that makes it may be on its way.
            if job := job or _INSISTENTLY(self._active)():
                state = api.Job(requested_state=_State.JOB_STATE_CANCELLED)
                wanted = api.UpdateJobRequest(**self._place, job_id=job.id, job=state)
                self._jobs.update_job(wanted, retry=_INSISTENTLY, timeout=_CALL_SECONDS)
                notices.warning("Cancelled Dataflow job %s", job.id)
        except _CALL_ERRORS as error:
            place = self._console(job) if job else "the console"
            notices.warning("Could not cancel %s (%s). Do so at %s", self._name, error, place)

    def _last_error(self, job: Any) -> str:
        """The last line of a worker's traceback says more than the service's summary."""
        least = api.JobMessageImportance.JOB_MESSAGE_ERROR
        wanted = api.ListJobMessagesRequest(**self._place, job_id=job.id, minimum_importance=least)
        try:
            messages = self._messages.list_job_messages(wanted, timeout=_CALL_SECONDS)
            texts = [text for message in messages if (text := message.message_text.strip())]
        except _CALL_ERRORS:
            return ""
        best = [text for text in texts if "Traceback" in text] or texts
        return str(best[-1].splitlines()[-1]) if best else ""

    def _console(self, job: Any) -> str:
        path = "{location}/{id}?project={project_id}".format(id=job.id, **self._place)
        return f"https://console.cloud.google.com/dataflow/jobs/{path}"

    def _store(self, job: Any) -> None:
        record = {"format": FORMAT_VERSION, "id": job.id, "name": self._name}
        record |= {"console": self._console(job), "state": job.current_state.name}
        storage.write_json(self._record, record)
