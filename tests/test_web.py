"""The web app's server, over HTTP."""

import socket
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from helpers import ROOT
from serving import finished, request

import fishenv
from fishenv.web import jobs
from fishenv.web.games import Games, SoloGame
from fishenv.web.lessons import LESSONS
from fishenv.web.requests import GameRequest

YELLOWFIN = (ROOT / "fishenv" / "data" / "yellowfin.csv").read_bytes()


def upload(server, files):
    parts = [
        b'--x\r\nContent-Disposition: form-data; name="file"; filename="%s"\r\n\r\n%s\r\n'
        % (name.encode(), content)
        for name, content in files.items()
    ]
    body = b"".join([*parts, b"--x--\r\n"])
    return request(server, "api/uploads", body, Content_Type="multipart/form-data; boundary=x")


def read(server, files, **choices):
    return finished(server, "api/read", upload(server, files).json | choices)["result"]


def test_it_answers_only_its_own_pages(server):
    port, game = urlsplit(server).port, {"scenario": "halibut"}
    assert urlsplit(server).hostname == "127.0.0.1"
    page = request(server, "")
    assert (page.status, "default-src 'self'" in page.headers["Content-Security-Policy"]) == (
        200,
        True,
    )
    assert request(server, "api/game", game, Origin=server.rstrip("/")).status == 200
    assert request(server, "api/catalog", Host=f"localhost:{port}").status == 200
    for headers in (
        {"Host": f"other.example:{port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://other.example"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
    ):
        assert request(server, "api/game", game, **headers).status == 403
        assert request(server, "api/catalog", **headers).status == 403


def test_the_pages_need_no_network():
    for path in (ROOT / "fishenv" / "web" / "static").iterdir():
        text = path.read_text(encoding="utf-8").replace("http://www.w3.org/2000/svg", "")
        assert not any(word in text for word in ("http:", "https:", "innerHTML")), path


def test_no_request_names_a_file(server):
    Path("rule.py").write_text("open(__file__ + '.ran', 'w')\ndef act(obs): return 0\n")
    fishenv.save_scenario(fishenv.load_scenario("halibut"), "own.toml")
    rule, own = f"{Path('rule.py').absolute()}:act", str(Path("own.toml").absolute())
    for path, body in (
        ("game", {"scenario": own}),
        ("ending", {"scenario": own}),
        ("explore", {"scenario": own}),
        ("explore", {"scenario": "halibut", "rules": [rule]}),
        ("explore", {"scenario": "halibut", "rules": [f"lq:estimator={rule}"]}),
        ("commons", {"bots": [rule]}),
        ("commons", {"bots": ["punish"], "regulation": "tax", "regulator": rule}),
        ("read", {"upload": own}),
        ("advice", upload(server, {"a.csv": YELLOWFIN}).json | {"policies": rule}),
    ):
        assert "error" in finished(server, f"api/{path}", body), path
    assert not Path("rule.py.ran").exists()
    assert request(server, "static/../routes.py").status == 404


def test_an_upload_is_only_data_and_its_name_only_a_label(server):
    Path("real.csv").write_bytes(YELLOWFIN)
    for name in (str(Path("made.csv").absolute()), "../made.csv", "rule.py", "a.toml", "yellowfin"):
        assert read(server, {name: YELLOWFIN})["years"][-1] == 1986
    assert not Path("made.csv").exists()
    for name, content in (
        (str(Path("real.csv").absolute()), b"nothing"),
        ("yellowfin", b"nothing"),
        ("own.toml", b'extends = "halibut"'),
        ("empty.csv", b""),
        ("picture.xlsx", b"PK\x03\x04\0\0\0"),
    ):
        assert Path(name).name in read(server, {name: content})["problem"]
    large = upload(server, {"large.csv": b"1" * 11_000_000})
    assert (large.status, "10 MB" in large.json["error"]) == (413, True)


def test_what_was_read_can_be_corrected(server):
    rows = [
        f"{2000 + i},{100 + i},{50 - i},{stock}" for stock in ("cod", "ling") for i in range(12)
    ]
    odd = {"odd.csv": "\n".join(["year,a,b,stock", *rows]).encode()}
    assert read(server, odd)["stocks"] == ["cod", "ling"]
    unread = read(server, odd, stock="ling")
    assert "--" not in unread["problem"]
    assert {"a", "b"} < {one["column"] for one in unread["columns"]}
    found = read(server, odd, stock="ling", columns={"catch": ["a"], "cpue": ["b"]})
    assert (found["catch"][1], found["indices"][0]["values"][1]) == (101, 49)
    halves = {
        f"{name}.csv": "\n".join(
            ["year,fleet one", *(f"{2000 + i},{first + 1.5 * i}" for i in range(12))]
        ).encode()
        for name, first in (("catch", 100), ("cpue", 5))
    }
    assert read(server, halves)["kind"] == "index"
    assert (
        read(
            server, {"a.csv": b"year,catch\n" + b"".join(b"%d,5\n" % y for y in range(1990, 2020))}
        )["kind"]
        == "catch"
    )
    ages = (ROOT / "fishenv" / "data" / "horse-mackerel.csv").read_bytes()
    assert read(server, {"ages.csv": ages})["kind"] == "ages"


@pytest.mark.parametrize(
    ("path", "body", "cause"),
    [
        ("game", {"scenario": "halibat"}, "Did you mean 'halibut'"),
        ("game", {"scenario": "halibut", "moves": [[9.0]]}, "from 0 to 2.5"),
        ("game", {"scenario": "halibut", "moves": [[1.0]] * 26}, "game is over"),
        ("game", {"scenario": "halibut", "moves": [[float("nan")]]}, "moves"),
        ("game", {"scenario": "halibut", "seed": -1}, "seed"),
        ("game", [], "JSON object"),
        ("ending", {"scenario": "halibut"}, "stays hidden"),
        ("explore", {"scenario": "halibut", "sliders": {"catch_cv": 9}}, "from 0 to 0.6"),
        ("commons", {"bots": ["punish"] * 10}, "bots"),
    ],
)
def test_bad_requests_are_refused_in_words(server, path, body, cause):
    assert cause in finished(server, f"api/{path}", body)["error"]


@pytest.mark.parametrize("name", ["misreported", "open-access", "invasion-early", "mixed-fishery"])
def test_a_turn_shows_the_reports_of_play_however_it_is_reached(name):
    asked, games = GameRequest(scenario=name, seed=5, rules=True, imhse=True), Games()
    moves = [[0.8 * level for level in games.state(SoloGame, asked)["standing"]]] * 4
    for count in range(5):
        state = games.state(SoloGame, asked.model_copy(update={"moves": moves[:count]}))
    assert state == Games().state(SoloGame, asked.model_copy(update={"moves": moves}))
    assert np.isfinite([one["levels"] for one in state["advice"]]).all()
    told = []
    fishenv.play(
        name, years=5, seed=5, ask=lambda _: " ".join(map(repr, moves[0])), tell=told.append
    )
    catch = state["reports"][-1]["catch"][0]
    assert ("no new report" if catch is None else f"{catch:.3g}") in told[-1]


def test_each_lesson_shows_what_it_says():
    lessons = {one["name"]: one for one in LESSONS}

    def played(name, decide):
        """Each year's true status and reported CPUE, over their MSY levels."""
        game = SoloGame(GameRequest(scenario=lessons[name]["scenario"], seed=lessons[name]["seed"]))
        now, years = game._now, []
        while not (state := game.state())["over"]:
            game.move([min(decide(state["reports"], state["standing"][0]), state["most"])])
            cpue = now.observe().cpue.item() / state["target"]["cpue"]
            years.append((now.model.status(now.stock, now.model).item(), cpue))
        return np.transpose(years)

    stock = played("overfishing", lambda seen, effort: effort if len(seen) <= 5 else 0.55)[0]
    assert stock[4] < 0.5 < 1 < stock[-1]
    stock, cpue = played("hyperstable", lambda seen, effort: 0.9)
    assert cpue[np.argmax(stock < 0.3)] > 0.5
    chase = played("quota-trap", lambda seen, effort: effort * 0.2 / (seen[-1]["catch"][0] + 1e-9))
    rest = played("quota-trap", lambda seen, effort: 0.0 if len(seen) <= 2 else 0.28)
    assert chase[0, -1] < 0.01 < 1 < rest[0, -1]
    late = played(
        "tipping-point", lambda seen, _: 0.05 if min(r["cpue"] for r in seen) < [0.25] else 0.9
    )
    assert late[0, -1] < 0.05


def test_a_slider_gives_what_compare_does(server):
    sliders = {"constant-effort:effort": 0.4, "catch_cv": 0.3}
    asked = {"scenario": "halibut", "rules": ["constant-effort", "ppo"], "sliders": sliders}
    found = finished(server, "api/explore", asked)["result"]["rules"]
    scenario = {"extends": "halibut", "management": {"years": 40}, "noise": {"catch_cv": 0.3}}
    for rule, policy in zip(found, ("constant-effort:effort=0.4", "halibut/ppo"), strict=True):
        results = fishenv.compare(scenario, policy, replicates=200, regret=False)
        assert rule["score"] == results.leaderboard.score[0]


def test_long_work_is_capped_can_be_cancelled_and_holds_up_no_game(server):
    asked = upload(server, {"a.csv": YELLOWFIN}).json
    started = [request(server, "api/advice", asked) for _ in range(3)]
    assert [one.status for one in started] == [200, 200, 503]
    assert request(server, "api/game", {"scenario": "halibut", "moves": [[1.0]]}).status == 200
    for one in started[:2]:
        path = f"api/jobs/{one.json['job']}"
        assert request(server, path).json["state"] == "running"
        assert request(server, path, method="DELETE").json["state"] == "cancelled"
        assert "not finished" in request(server, f"{path}/folder").json["error"]


def test_work_is_stopped_at_its_time_limit(monkeypatch):
    monkeypatch.setattr(jobs, "LONG_SECONDS", 0.2)
    with jobs.Jobs() as queue:
        key = queue.start(lambda *_: time.sleep(600), None, long=True)
        assert "was stopped" in queue.status(key, wait=60)["error"]
        failing = queue.start(lambda *_: 1 / 0, None)
        assert "ZeroDivisionError" in queue.status(failing, wait=60)["error"]


def test_a_busy_port_is_named(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run(f"serve --no-browser --port {taken.getsockname()[1]}")
    assert (result.status, "is in use" in result.err) == (2, True)
    assert "up to 65535" in run("serve --port 70000").err
