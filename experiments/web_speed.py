"""Seconds for the web app to answer a turn and a slider, once warm, beside a static file.

    python experiments/web_speed.py

Each game is played to its end with every adviser on. Each slider is moved 9 times.
"""

import time
from statistics import median
from typing import Any

from serving import finished, request, serving

SCENARIOS = (
    "halibut", "yellowfin", "quota-trap", "open-access", "pre-recruit", "horse-mackerel",
    "pulsed-recruitment", "invasion-early", "mixed-fishery",
)  # fmt: skip


def seconds(call: Any, *arguments: Any) -> float:
    began = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - began


def turns(address: str, path: str, game: dict[str, Any]) -> list[float]:
    state = request(address, path, game).json
    return [
        seconds(request, address, path, game | {"moves": [state["standing"]] * count})
        for count in range(1, state["turns"])
    ]


def shown(times: list[float]) -> str:
    return f"{1000 * median(times):.0f} ({1000 * max(times):.0f})"


if __name__ == "__main__":
    with serving() as address:
        print("| Scenario | A turn, ms (the slowest) | A slider, ms (the slowest) |\n|---|---|---|")
        for name in SCENARIOS:
            game = {"scenario": name, "rules": True, "imhse": True}
            played = [turns(address, "api/game", game | {"seed": seed}) for seed in (0, 1)][1]
            asked = [{"scenario": name, "sliders": {"catch_cv": 0.05 * i}} for i in range(11)]
            slid = [seconds(finished, address, "api/explore", one) for one in asked][2:]
            print(f"| `{name}` | {shown(played)} | {shown(slid)} |", flush=True)
        played = turns(
            address, "api/commons", {"bots": ["best-response"] * 9, "regulation": "quota"}
        )
        print(f"| The commons, with nine bots | {shown(played)} | |")
        peer = [seconds(request, address, "static/app.js") for _ in range(25)]
        print(f"| A static file, from the same server | {shown(peer)} | |")
