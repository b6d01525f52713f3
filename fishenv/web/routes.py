"""The app's addresses, and the checks that every request passes."""

import contextlib
import io
import mimetypes
import secrets
import zipfile
from typing import Any

from flask import Flask, Response, jsonify, request, send_file
from werkzeug.exceptions import HTTPException

from fishenv.advising.result import REPORT
from fishenv.catalog import list_builtins
from fishenv.commons.fishers import FISHERS
from fishenv.data import data_path
from fishenv.data.source import Upload
from fishenv.errors import FishenvError
from fishenv.web import explore, own_stock, requests
from fishenv.web.commons_game import CommonsGame
from fishenv.web.games import Games, SoloGame, ending
from fishenv.web.jobs import Busy, Jobs
from fishenv.web.lessons import LESSONS

MAX_UPLOAD, MAX_FILES = 10_000_000, 10  # bytes in all
_MAX_JSON, _UPLOADS_KEPT = 200_000, 12
_OWN_FILES_ONLY = (
    "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'"
)
# A report shows a user's text, so it runs apart from the app, and can fetch nothing.
_SANDBOX = (
    "sandbox allow-scripts; default-src 'none'; img-src data:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline'"
)


def _refused(status: int, message: str) -> Response:
    response = jsonify(error=message)
    response.status_code = status
    return response


def _guard(app: Flask, port: int) -> None:
    hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    @app.before_request
    def only_our_own_pages() -> Response | None:
        """Another site could reach this server by a link, a form, or a name of its own."""
        headers = request.headers
        if (host := headers.get("Host", "").lower()) not in hosts:
            return _refused(403, f"This server answers only at http://127.0.0.1:{port}/.")
        elsewhere = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        if headers.get("Origin", f"http://{host}") != f"http://{host}" or (
            elsewhere and request.path.startswith("/api/")
        ):
            return _refused(403, "This server answers only its own pages.")
        # A form's own headings come on top of its files.
        request.max_content_length = (
            MAX_UPLOAD + _MAX_JSON if request.endpoint == "upload" else _MAX_JSON
        )
        return None

    @app.after_request
    def with_policies(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", _OWN_FILES_ONLY)
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cache-Control"] = "no-cache"
        return response

    @app.errorhandler(FishenvError)
    def bad_input(error: FishenvError) -> Response:
        return _refused(503 if isinstance(error, Busy) else 400, str(error))

    @app.errorhandler(HTTPException)
    def bad_request(error: HTTPException) -> Response:
        words = {
            404: "There is nothing at this address.",
            413: f"That is too large. Files may be {MAX_UPLOAD // 10**6} MB in all.",
            500: "Something went wrong in fishenv. The terminal that runs it has the details.",
        }
        return _refused(error.code or 500, words.get(error.code or 500, f"{error.name}."))


def _asked(kind: type[requests.T]) -> requests.T:
    try:
        return requests.parsed(kind, request.get_json(silent=True))
    except RecursionError:
        raise FishenvError("The request is nested too deeply.") from None


def warm_up(jobs: Jobs) -> None:
    """Load and compile what a first click needs, while the page is being read."""
    with contextlib.suppress(FishenvError, RuntimeError):  # the server may be stopping
        jobs.start(explore.explore, requests.ExploreRequest(scenario="halibut"))
        Games().state(SoloGame, requests.GameRequest(scenario="halibut", moves=[[1.0]], rules=True))


def create_app(port: int, jobs: Jobs) -> Flask:
    mimetypes.add_type("text/javascript", ".js")  # Windows's registry may say otherwise
    app, games, uploads = Flask(__name__), Games(), dict[str, list[Upload]]()
    _guard(app, port)

    def files_of(asked: requests.ReadRequest) -> list[Upload]:
        if (files := uploads.get(asked.upload)) is None:
            raise FishenvError("The server no longer has your file. Choose it again.")
        return files

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/api/catalog")
    def catalog() -> Any:
        fishers = [{"name": name, "description": kind.__doc__} for name, kind in FISHERS.items()]
        found = {"scenarios": list_builtins()["scenarios"], "lessons": LESSONS, "fishers": fishers}
        return found | {"max_upload": MAX_UPLOAD, "max_files": MAX_FILES}

    @app.post("/api/game")
    def game() -> Any:
        return games.state(SoloGame, _asked(requests.GameRequest))

    @app.post("/api/commons")
    def commons() -> Any:
        return games.state(CommonsGame, _asked(requests.CommonsRequest))

    @app.post("/api/ending")
    def game_ending() -> Any:
        if not games.state(SoloGame, asked := _asked(requests.GameRequest))["over"]:
            raise FishenvError("The true stock stays hidden until the last year.")
        return jobs.status(jobs.start(ending, asked))

    @app.post("/api/explore")
    def exploration() -> Any:
        return jobs.status(jobs.start(explore.explore, _asked(requests.ExploreRequest)))

    @app.post("/api/uploads")
    def upload() -> Any:
        given = request.files.getlist("file")
        if not 0 < len(given) <= MAX_FILES:
            raise FishenvError(f"Choose from 1 to {MAX_FILES} files.")
        key = secrets.token_hex(12)
        uploads[key] = [Upload(own_stock.label(one.filename or ""), one.read()) for one in given]
        for old in [*uploads][:-_UPLOADS_KEPT]:
            uploads.pop(old, None)
        return {"upload": key}

    @app.get("/api/example")
    def example() -> Response:
        return send_file(data_path("yellowfin"))

    @app.post("/api/read")
    def read() -> Any:
        asked = _asked(requests.ReadRequest)
        return jobs.status(jobs.start(own_stock.read, (files_of(asked), asked)))

    @app.post("/api/advice")
    def advice() -> Any:
        asked = _asked(requests.AdviceRequest)
        return jobs.status(jobs.start(own_stock.advice, (files_of(asked), asked), long=True), 0)

    @app.route("/api/jobs/<key>", methods=["GET", "DELETE"])
    def job(key: str) -> Any:
        if request.method == "DELETE":
            jobs.cancel(key)
        return jobs.status(key)

    def advice_folder(key: str) -> Any:
        if not (folder := jobs.folder(key) / own_stock.FOLDER).is_dir():
            raise FishenvError("This work is not advice.")
        return folder

    @app.get("/api/jobs/<key>/report")
    def report(key: str) -> Response:
        response = send_file(advice_folder(key) / REPORT)
        response.headers["Content-Security-Policy"] = _SANDBOX
        return response

    @app.get("/api/jobs/<key>/folder")
    def download(key: str) -> Response:
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(advice_folder(key).iterdir()):
                archive.write(path, f"{own_stock.FOLDER}/{path.name}")
        packed.seek(0)
        return send_file(packed, "application/zip", True, "advice.zip")

    return app
