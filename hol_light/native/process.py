"""Child processes that cannot outlive this one."""

import contextlib
import fcntl
import os
import resource
import signal
import subprocess
from collections.abc import Sequence
from typing import Any


class Child(subprocess.Popen[bytes]):
    """A process group that dies on `end`, or with this process however that dies.

    The group holds the reading end of a pipe, and we the writing end. Linux is asked to send
    the group SIGKILL when the pipe becomes readable, which it does only by closing. Unlike
    PR_SET_PDEATHSIG this reaches grandchildren, and does not fire when a thread ends.
    """

    def __init__(
        self,
        command: Sequence[str | os.PathLike[str]],
        *,
        stack_mb: int | None = None,
        data_mb: int | None = None,
        pass_fds: Sequence[int] = (),
        reads_its_output: bool = False,
        **options: Any,
    ) -> None:
        """With `reads_its_output`, standard output is a socket that serves as standard input
        too."""
        watched, self._lifeline = os.pipe()
        # The shell waits for a line, so nothing runs before the lifeline is tied.
        gate, opener = os.pipe()
        limits = _limit("-s", resource.RLIMIT_STACK, stack_mb)
        limits += _limit("-d", resource.RLIMIT_DATA, data_mb)
        stdin = "<&1" if reads_its_output else "</dev/null"
        script = f'read -r _ && ulimit -c 0 && {limits} exec "$@" {stdin}'
        try:
            super().__init__(
                ["/bin/sh", "-c", script, "sh", *command],
                stdin=gate,
                pass_fds=[watched, *pass_fds],
                start_new_session=True,
                **options,
            )
            fcntl.fcntl(watched, fcntl.F_SETOWN, -self.pid)
            fcntl.fcntl(watched, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(watched, fcntl.F_SETFL, os.O_ASYNC)
            os.write(opener, b"\n")
        except BaseException:
            os.close(self._lifeline)
            raise
        finally:
            for descriptor in (watched, gate, opener):
                os.close(descriptor)

    def end(self) -> None:
        if self._lifeline >= 0:
            os.close(self._lifeline)
            self._lifeline = -1
            if self.returncode is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(self.pid, signal.SIGKILL)
        self.wait()

    def __exit__(self, *error: Any) -> None:
        self.end()
        super().__exit__(*error)


def _limit(flag: str, kind: int, megabytes: int | None) -> str:
    if megabytes is None:
        return ""
    ceiling = resource.getrlimit(kind)[1]
    size = megabytes << 20
    if ceiling != resource.RLIM_INFINITY:
        size = min(size, ceiling)
    return f"ulimit -S {flag} {size >> 10} &&"
