"""Serving the tools by the Model Context Protocol: each call has a thread, can be cancelled,
reports its progress, and gets a reply of bounded size."""

import contextlib
import functools
import inspect
import itertools
import json
import threading
from collections.abc import Awaitable, Callable
from typing import Any

import anyio
from mcp.server.mcpserver import Context, MCPServer
from mcp.server.mcpserver.exceptions import ToolError

from deephol.models.store import Model
from hol_light.assistant import cancellation
from holist import mcp_tools
from holist.mcp_tools import Reply, Tools
from holist_io.errors import BadInputError, SetupError

MAX_CHARACTERS = 40_000
_SECONDS_BETWEEN_REPORTS = 1.0
_INSTRUCTIONS = (
    "A hammer for HOL Light. The core is loaded; call load for a library or your own file."
    " A proof is finished only if its rests_on is empty."
)


class _Calls:
    """Runs the calls one after the other, since a search pays for all of this process's time."""

    def __init__(self) -> None:
        self._turn, self._activity = threading.Lock(), ""

    def progress(self, activity: str, done: int, total: int) -> None:
        cancellation.heed()
        self._activity = f"{activity}: {done}/{total}"

    def run(self, work: Callable[[], Reply], is_over: threading.Event) -> Reply:
        try:
            with (
                cancellation.as_long_as(lambda: not is_over.is_set()),
                cancellation.holding(self._turn),
            ):
                self._activity = ""
                return bounded(work())
        except cancellation.AbandonedError:
            return {}
        except (BadInputError, SetupError, OSError) as error:
            raise ToolError(str(error)[:MAX_CHARACTERS]) from error

    def tool(self, method: Callable[..., Reply]) -> Callable[..., Awaitable[Reply]]:
        @functools.wraps(method)
        async def call(context: Context[Any, Any], **arguments: Any) -> Reply:
            is_over = threading.Event()
            work = functools.partial(self.run, functools.partial(method, **arguments), is_over)
            async with anyio.create_task_group() as group:
                group.start_soon(self._report, context)
                try:
                    outcome: Reply | ToolError = await anyio.to_thread.run_sync(
                        work, abandon_on_cancel=True
                    )
                except ToolError as error:  # The task group would wrap it in another exception.
                    outcome = error
                finally:
                    is_over.set()
                    group.cancel_scope.cancel()
            if isinstance(outcome, ToolError):
                raise outcome
            return outcome

        # The SDK reads the arguments from the signature, and finds the context by its type.
        signature = inspect.signature(method)
        extra = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=Context)
        parameters = [*signature.parameters.values(), extra]
        call.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        call.__annotations__ = method.__annotations__ | {"context": Context}
        return call

    async def _report(self, context: Context[Any, Any]) -> None:
        for count in itertools.count(1):
            await anyio.sleep(_SECONDS_BETWEEN_REPORTS)
            await context.report_progress(count, message=self._activity or "Working")


def serve(model: Model, allow_unconfined: bool) -> None:
    calls, server = _Calls(), MCPServer("holist", instructions=_INSTRUCTIONS, log_level="WARNING")
    tools, is_over = Tools(model, allow_unconfined, calls.progress), threading.Event()
    for name in mcp_tools.NAMES:
        method = getattr(tools, name)
        server.add_tool(calls.tool(method), description=inspect.getdoc(method))

    def warm_up() -> None:
        with contextlib.suppress(ToolError):  # The first call will meet the same error.
            calls.run(tools.warm_up, is_over)

    threading.Thread(target=warm_up, daemon=True).start()
    server.run("stdio")


def bounded(reply: Reply) -> Reply:
    """Cuts long texts and lists until the reply is small enough, and then sets `truncated`."""
    short, length = reply, MAX_CHARACTERS
    while len(json.dumps(short)) > MAX_CHARACTERS:
        length //= 2
        short = _cut(reply, length) | {"truncated": True}
    return short


def _cut(value: Any, length: int) -> Any:
    match value:
        case str() if len(value) > length:
            return f"{value[:length]} ..."
        case list() | tuple():
            return [_cut(item, length) for item in value[: max(length // 16, 1)]]
        case dict():
            items = itertools.islice(value.items(), max(length // 16, 16))
            return {key[: max(length, 16)]: _cut(item, length) for key, item in items}
    return value
