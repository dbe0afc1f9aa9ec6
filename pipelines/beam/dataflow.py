"""Running a job on Dataflow, where it goes on and costs money whether or not this process lives.

A job's name comes from where it writes, and the service runs one job of a name at a time. So a
stage that is resumed finds the job that it began, even if it died before it was told the id.
"""

import contextlib
import re
import time
from collections.abc import Callable
from typing import Any

import apache_beam as beam
from apache_beam.options.pipeline_options import GoogleCloudOptions
from apache_beam.runners.dataflow.internal import apiclient
from google.api_core import exceptions, retry
from google.auth.exceptions import GoogleAuthError
from google.cloud import dataflow_v1beta3 as api

from hol_light import SetupError
from holist_io import buckets, signals, storage
from holist_io.cache import digest
from holist_io.errors import CancelledError
from holist_io.progress import notices
from pipelines.beam import dataflow_errors

FORMAT_VERSION = 1
_CALL_SECONDS, _LONGEST_PAUSE = 20.0, 15.0
_State = api.JobState
_STOPPED = (_State.JOB_STATE_CANCELLED, _State.JOB_STATE_DRAINED, _State.JOB_STATE_UPDATED)
_ENDED = (_State.JOB_STATE_DONE, _State.JOB_STATE_FAILED, *_STOPPED)
_ENDING = (_State.JOB_STATE_CANCELLING, _State.JOB_STATE_DRAINING)
_CALL_ERRORS = (exceptions.GoogleAPIError, GoogleAuthError, OSError)


class _NotYetError(Exception):
    """The service does not yet show what we wait for."""


def _is_transient(error: Exception) -> bool:
    kinds = (exceptions.ServerError, exceptions.TooManyRequests, GoogleAuthError, OSError)
    return isinstance(error, (*kinds, _NotYetError)) and not _is_login_error(error)


def _is_login_error(error: BaseException) -> bool:
    """gRPC reports a login that cannot be renewed as an outage. Only its text tells."""
    is_refused = bool(re.search("invalid_grant|Reauthentication", str(error)))
    return is_refused or buckets.is_login_error(error)


_BRIEFLY = retry.Retry(_is_transient, initial=0.5, maximum=5.0, timeout=30.0)
# A job that has just been made may not be found for a moment.
_PATIENTLY = _BRIEFLY.with_timeout(600.0).with_predicate(
    lambda error: _is_transient(error) or isinstance(error, exceptions.NotFound)
)
_SECONDS_TO_APPEAR = 10.0
_SECONDS_TO_EXPLAIN = 50.0


class DataflowJob:
    def __init__(self, pipeline: beam.Pipeline, kind: str, record: str) -> None:
        """`record` is the file in which the job's id and address are kept."""
        self._pipeline, self._record = pipeline, record
        options = pipeline.options.view_as(GoogleCloudOptions)
        prefix = re.sub("[^a-z0-9]+", "-", f"{options.job_name or 'holist'}-{kind}".lower())
        self._name = options.job_name = f"{prefix[:42]}-{digest(record)}"
        self._place = {"project_id": options.project, "location": options.region}
        # Beam's own methods retry for hours. These clients have its endpoint and credentials.
        client = apiclient.DataflowApplicationClient(pipeline.options)
        self._jobs, self._messages = client._jobs_client, client._messages_client

    def run(self, watch: Callable[[], None]) -> None:
        """Starts the job or attaches to it, and calls `watch` until it ends. Ctrl-C cancels it."""
        job = None
        with signals.exiting_cleanly():
            try:
                job = self._active()
                if job and job.current_state in _ENDING:
                    self._await_end(job, watch)
                    job = None
                verb, job = ("Attached to", job) if job else self._submit()
                notices.warning("%s Dataflow job %s: %s", verb, job.id, self._console(job))
                self._store(job)
                job = self._await_end(job, watch)
            except signals.STOPS:
                self._cancel(job)
                raise
            except (*_CALL_ERRORS, SetupError) as error:
                message = f"Dataflow: {_explained(error)}"
                if job:
                    message += f"; the job {job.id} may still be running: {self._console(job)}"
                raise SetupError(message) from error
        self._store(job)
        if job.current_state in _STOPPED:
            raise CancelledError(
                f"the Dataflow job {job.id} was cancelled, or reached its limit on time;"
                " what it finished is kept"
            )
        if job.current_state != _State.JOB_STATE_DONE:
            raise SetupError(f"the Dataflow job {job.id} failed: {self._cause_of_failure(job)}")

    def _active(self) -> Any:
        """Returns the job of our name that has not ended, or None."""
        wanted = api.ListJobsRequest(**self._place, filter=api.ListJobsRequest.Filter.ACTIVE)
        jobs = self._jobs.list_jobs(wanted, retry=_BRIEFLY, timeout=_CALL_SECONDS)
        ours = (job for job in jobs if job.name == self._name)
        return next((job for job in ours if job.current_state not in _ENDED), None)

    def _submit(self) -> tuple[str, Any]:
        """Returns "Started" or "Attached to", and the job."""
        try:
            return "Started", api.Job(id=self._pipeline.run().job_id())
        except Exception as error:
            # Perhaps only the reply was lost, or another process was quicker.
            if found := _awaited(self._active, _SECONDS_TO_APPEAR):
                return "Attached to", found
            raise SetupError(f"the job was not started: {_explained(error)}") from error

    def _current(self, job: Any) -> Any:
        wanted = api.GetJobRequest(**self._place, job_id=job.id)
        return self._jobs.get_job(wanted, timeout=_CALL_SECONDS)

    def _await_end(self, job: Any, watch: Callable[[], None]) -> Any:
        pause = 0.5
        while (job := _PATIENTLY(self._current)(job)).current_state not in _ENDED:
            watch()
            time.sleep(pause := min(1.2 * pause, _LONGEST_PAUSE))
        return job

    def _cancel(self, job: Any) -> None:
        """Cancels the job, and waits until the service accepts that. Another Ctrl-C gives up."""
        try:
            # Without a job in hand, the request that makes one may be on its way.
            if job := job or _awaited(self._active, _SECONDS_TO_APPEAR):
                _tell(f"Cancelling {job.id}. A pending job must start first; Ctrl-C leaves it.")
                _PATIENTLY(self._request_cancellation)(job)
        except (*_CALL_ERRORS, KeyboardInterrupt) as error:
            place = self._console(job) if job else "the console"
            reason = _explained(error) or "interrupted"
            _tell(f"Could not cancel {self._name} ({reason}). Do so at {place}")

    def _request_cancellation(self, job: Any) -> None:
        state = api.Job(requested_state=_State.JOB_STATE_CANCELLED)
        wanted = api.UpdateJobRequest(**self._place, job_id=job.id, job=state)
        try:
            self._jobs.update_job(wanted, timeout=_CALL_SECONDS)
            _tell(f"Cancelled Dataflow job {job.id}")
        except exceptions.BadRequest as error:
            # The service refuses alike for a job that is still pending and one that has ended.
            if self._current(job).current_state not in (*_ENDING, *_ENDED):
                raise _NotYetError(error.message) from error
            _tell(f"Dataflow job {job.id} had already ended")

    def _cause_of_failure(self, job: Any) -> str:
        """Waits for the job's error messages, which can come half a minute after it failed."""
        least = api.JobMessageImportance.JOB_MESSAGE_ERROR
        wanted = api.ListJobMessagesRequest(**self._place, job_id=job.id, minimum_importance=least)

        def cause() -> str:
            messages = self._messages.list_job_messages(wanted, timeout=_CALL_SECONDS)
            return dataflow_errors.cause([message.message_text for message in messages])

        with contextlib.suppress(*_CALL_ERRORS):
            if found := _awaited(cause, _SECONDS_TO_EXPLAIN):
                return str(found)
        return f"see {self._console(job)}"

    def _console(self, job: Any) -> str:
        path = "{location}/{id}?project={project_id}".format(id=job.id, **self._place)
        return f"https://console.cloud.google.com/dataflow/jobs/{path}"

    def _store(self, job: Any) -> None:
        record = {"format": FORMAT_VERSION, "id": job.id, "name": self._name}
        record |= {"console": self._console(job), "state": job.current_state.name}
        storage.write_json(self._record, record)


def _awaited(look: Callable[[], Any], seconds: float) -> Any:
    """Returns the first true value that `look` gives within that time, or None."""

    def found() -> Any:
        if value := look():
            return value
        raise _NotYetError

    try:
        return _BRIEFLY.with_timeout(seconds)(found)()
    except exceptions.RetryError as error:
        if isinstance(error.cause, _NotYetError):
            return None
        raise


def _explained(error: BaseException) -> str:
    if _is_login_error(error):
        return f"the login is missing or has expired ({error}): {buckets.LOGIN_ADVICE}"
    return str(error)


def _tell(line: str) -> None:
    """Printing fails once the terminal has gone, and that must not stop a cancellation."""
    with contextlib.suppress(OSError, SystemExit):
        notices.warning("%s", line)
