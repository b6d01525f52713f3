"""fishenv serve"""

import json
import signal
import sys
from typing import Annotated

import typer

from fishenv.cli.output import JsonFlag


def command(
    port: Annotated[int, typer.Option(help="On this computer only. 0 takes any free one.")] = 8765,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open one.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Play, explore and get advice in your browser."""
    from fishenv.web.server import serve

    def ready(address: str) -> None:
        words = f"fishenv is at {address} and works offline. Press Ctrl+C to stop it."
        print(json.dumps({"address": address}) if as_json else words, flush=True)

    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that the workers are stopped too
    serve(port, browser=not no_browser, ready=ready)
