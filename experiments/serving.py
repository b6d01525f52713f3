"""Starting `fishenv serve` on a free port, and asking it things. The tests use this too."""

import contextlib
import http.client
import json
import subprocess
import sys
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple
from urllib.parse import urlsplit


class Answer(NamedTuple):
    status: int
    headers: Any
    body: bytes

    @property
    def json(self) -> Any:
        return json.loads(self.body)


@contextlib.contextmanager
def serving(environment: Mapping[str, str] | None = None) -> Iterator[str]:
    """Its address."""
    command = [sys.executable, "-m", "fishenv", "serve", "--port", "0", "--no-browser", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        assert process.stdout is not None
        try:
            yield json.loads(process.stdout.readline())["address"]
        finally:
            process.terminate()


def request(
    address: str, path: str, body: Any = None, method: str | None = None, **headers: str
) -> Answer:
    """A `body` that is not bytes goes as JSON."""
    if body is not None and not isinstance(body, bytes):
        body, headers = json.dumps(body).encode(), {"Content_Type": "application/json"} | headers
    with contextlib.closing(http.client.HTTPConnection(urlsplit(address).netloc)) as connection:
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method or ("GET" if body is None else "POST"), f"/{path}", body, named)
        response = connection.getresponse()
        return Answer(response.status, response.headers, response.read())


def finished(address: str, path: str, body: Any) -> dict[str, Any]:
    """The last status of slow work, or the refusal to start it."""
    status = request(address, path, body).json
    while status.get("state") == "running":
        status = request(address, f"api/jobs/{status['job']}").json
    return dict(status)
