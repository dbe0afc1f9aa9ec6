import contextlib
import os
import signal
import threading
from typing import Annotated

import typer

from holist.commands.options import AllowUnconfined, ModelFolder, Workers


def serve(
    port: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=65535,
            help="Listen on this TCP port, where every user of the machine can connect. The"
            " original's is 2000, and 0 takes any.  [default: a socket of yours alone]",
        ),
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(help="Anyone who can reach it can use it.  [default: 127.0.0.1]"),
    ] = None,
    corpus: Annotated[
        str | None, typer.Option(help="Register all of this corpus from the start.")
    ] = None,
    model: ModelFolder = None,
    workers: Workers = None,
    memory_mb: Annotated[int, typer.Option(help="For each worker.")] = 480,
    quick_compare: Annotated[
        bool, typer.Option("--quick-compare", help="Faster tactics, for search only.")
    ] = False,
    queue: Annotated[
        int, typer.Option(min=0, max=10_000, help="Calls that may wait; more are refused.")
    ] = 200,
    allow_text: Annotated[
        bool,
        typer.Option("--allow-text", help="Load the corpus's library, and run tactics as text."),
    ] = False,
    allow_unconfined: AllowUnconfined = False,
) -> None:
    """Serve over gRPC: HOL Light with the original HOList's protocol, and the prover."""
    from holist import terminal

    stop = threading.Event()
    with terminal.display() as progress, contextlib.ExitStack() as closing:
        import hol_light
        from deephol.hammer.corpus_hammer import CorpusHammer
        from deephol.hammer.grpc_service import ProverServicer
        from deephol.models import store
        from hol_light.assistant import grpc_common
        from hol_light.assistant.pool import SharedAssistant
        from hol_light.assistant.server import LOOPBACK, serving
        from hol_light.building.builder import open_or_build
        from hol_light.loaded.remote import LibraryServicer

        opened, loaded = (
            open_or_build(corpus, progress) if corpus else None,
            store.load(model or store.SHIPPED),
        )
        if host and port is None:
            port = grpc_common.DEFAULT_PORT
        size = workers or len(os.sched_getaffinity(0))
        services = []
        if allow_text:
            library = hol_light.load(
                corpus or "core", workers=size, allow_unconfined=allow_unconfined, progress=progress
            )
            services.append(LibraryServicer(closing.enter_context(library)).add_to)
        with (
            SharedAssistant(size, opened, memory_mb, progress, quick_compare) as hol,
            ProverServicer(
                lambda: CorpusHammer(opened or open_or_build("core", progress), loaded)
            ) as prover,
            serving(hol, port, host or LOOPBACK, [prover.add_to, *services], queue) as address,
        ):
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: stop.set())
            progress.say(f"Serving on {address} with {size} workers")
            stop.wait()
