"""Listening on this computer alone."""

import errno
import logging
import os
import socket
import threading
import webbrowser
from collections.abc import Callable

import waitress

from fishenv.errors import FishenvError, whole_number
from fishenv.web.jobs import Jobs
from fishenv.web.routes import MAX_UPLOAD, create_app, warm_up

HOST = "127.0.0.1"
_THREADS = 16


def _listening(port: int) -> socket.socket:
    if whole_number("port", port, 0) > 65535:
        raise FishenvError(f"A port is a number up to 65535, not {port}.")
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        busy = error.errno == errno.EADDRINUSE
        cause = "is in use, perhaps by another fishenv serve" if busy else "cannot be opened"
        detail = "" if busy else f": {os.strerror(error.errno or 0)}"
        raise FishenvError(
            f"Port {port} {cause}{detail}. Choose another with --port, or any with --port 0."
        ) from None


def serve(port: int = 8765, *, browser: bool = True, ready: Callable[[str], None] = print) -> None:
    """Run the web app on 127.0.0.1, until it is interrupted.

    Args:
        port: The one to listen on. 0 takes any that is free.
        browser: Whether to open the app in the default browser.
        ready: Is given the app's address, once it is listening.

    Raises:
        FishenvError: If the port is in use.
    """
    with _listening(port) as listener, Jobs() as jobs:
        port = listener.getsockname()[1]
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        # Between the two limits on size, the app refuses an upload in its own words.
        server = waitress.create_server(
            create_app(port, jobs), sockets=[listener], threads=_THREADS, ident="fishenv",
            max_request_body_size=20 * MAX_UPLOAD,
        )  # fmt: skip
        threading.Thread(target=warm_up, args=(jobs,), daemon=True).start()
        ready(address := f"http://{HOST}:{port}/")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.run()
