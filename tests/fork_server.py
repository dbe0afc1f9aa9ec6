"""Runs `holist` in forks of one process that has done the imports, which take most of a start.

A small client stands in for the command. It lends the fork its streams, folder and environment,
passes signals on, and exits with the fork's code. To kill the client kills the fork.
"""

import contextlib
import gc
import importlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading

BEAM = ("pipelines.beam.runner", "pipelines.evaluation.benchmark")
LOOP = ("pipelines.loop.stages", "pipelines.loop.tfx_pipeline", "pipelines.report.figures")


@contextlib.contextmanager
def started(modules, start=subprocess.Popen):
    """Yields the command that takes the place of `holist`. `start` starts the server."""
    with tempfile.TemporaryDirectory() as folder:
        address = f"{folder}/socket"
        command = [sys.executable, "-P", __file__, "serve", address, *modules]
        with start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=None) as server:
            try:
                assert server.stdout.readline()
                yield [sys.executable, "-ISB", __file__, "run", address]
            finally:
                server.kill()


def serve(address, *modules):
    gc.disable()
    for name in ("holist.cli", *modules):
        importlib.import_module(name)
    gc.freeze()
    gc.enable()
    listener = socket.create_server(address, family=socket.AF_UNIX)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    print(flush=True)
    # Standard input ends when the tests do, however that happens.
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client:
            if os.fork() == 0:
                try:
                    listener.close()
                    client.send(bytes([_run_for(client)]))
                finally:
                    os._exit(0)


def _run_for(client):
    """Returns the exit code."""
    os.setsid()  # Signals for the tests' process group must arrive only through the client.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    size, streams, *_ = socket.recv_fds(client, 8, 3)
    arguments, folder, environment = json.loads(client.recv(int(size), socket.MSG_WAITALL))
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:] = arguments
    sys.path[:0] = [folder, *filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))]
    threading.Thread(target=_take_signals, args=[client], daemon=True).start()
    try:
        sys.modules["holist.cli"].main()
    except SystemExit as end:
        return end.code or 0
    except BaseException:
        sys.excepthook(*sys.exc_info())
        return 1


def _take_signals(client):
    with contextlib.suppress(ConnectionError):
        while number := client.recv(1):
            signal.pthread_kill(threading.main_thread().ident, number[0])
    os.kill(os.getpid(), signal.SIGKILL)


def run(address, *arguments):
    (fork := socket.socket(socket.AF_UNIX)).connect(address)
    request = json.dumps([arguments, os.getcwd(), dict(os.environ)]).encode()
    socket.send_fds(fork, [b"%8d" % len(request)], [0, 1, 2])
    fork.sendall(request)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: fork.send(bytes([number])))
    (code,) = fork.makefile("rb").read() or [128 + signal.SIGKILL]
    sys.exit(code)


if __name__ == "__main__":
    {"serve": serve, "run": run}[sys.argv[1]](*sys.argv[2:])
