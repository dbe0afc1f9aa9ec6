"""`holist mcp` serves editors and coding agents."""

import importlib.util

from holist.commands.options import AllowUnconfined, ModelFolder
from holist_io.errors import SetupError


def mcp(model: ModelFolder = None, allow_unconfined: AllowUnconfined = False) -> None:
    """Serve the hammer by the Model Context Protocol, on standard input and output."""
    if importlib.util.find_spec("mcp") is None:
        raise SetupError('the MCP SDK is not installed: run `make setup`, or pip install ".[mcp]"')
    from deephol.models import store
    from holist import mcp_server

    mcp_server.serve(store.load(model or store.SHIPPED), allow_unconfined)
