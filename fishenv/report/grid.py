"""Every policy on every scenario, at a glance."""

import numpy as np

from fishenv.errors import FishenvError
from fishenv.evaluation import Results
from fishenv.report.chart import Area, Chart, Label, Panel
from fishenv.report.leaderboard import boards
from fishenv.report.quilt import blend

_MOST = 60, 40  # scenarios and policies
_BLUES = np.array([(247, 251, 255), (198, 219, 239), (107, 174, 214), (33, 113, 181), (8, 48, 107)])


def _shade(shortfall: float) -> str:
    return blend(_BLUES, (max(shortfall, 0.0) / 60) ** 0.6)


def chart(results: Results) -> Chart:
    found = [board for board in boards(results) if board.rows][: _MOST[0]]
    if not found:
        raise FishenvError("No policy finished, so there is nothing to plot.")
    cells: dict[str, dict[int, tuple[float, bool]]] = {}
    for index, board in enumerate(found):
        ranked_by = "score" if board.rows[0]["relative_score"] is None else "relative_score"
        best = board.rows[0][ranked_by]
        for row in board.rows:
            short = 100 * (best - row[ranked_by]) / (abs(best) or 1)
            cells.setdefault(row["policy"], {})[index] = short, row["risk3"] > board.accepted
    names = sorted(cells, key=lambda p: -sum(1 / (5 + short) for short, _ in cells[p].values()))
    names = names[: _MOST[1]]
    left = 0.3 + 0.075 * min(max(len(board.scenario["name"]) for board in found), 50)
    top = 0.2 + 0.055 * min(max(map(len, names)), 40)
    width, height = left + 1.2 + 0.45 * len(names), top + 0.1 + 0.3 * len(found)
    box = left, 0.1, width - left - 1.2, height - top - 0.1
    panel = Panel(box, (0, len(names)), (len(found), 0))
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 0.48
    for column, name in enumerate(names):
        panel.shapes.append(Label(column + 0.5, -0.2, name[:40], "left", size=9, angle=40))
        for index, (short, risky) in cells[name].items():
            middle, ink = (column + 0.5, index + 0.5), "white" if short > 25 else "black"
            text = ">99" if short > 99.5 else f"{short:.{int(short < 9.95)}f}"
            panel.shapes += [
                Area(square + middle, _shade(short)),
                Label(*middle, f"{text}!" if risky else text, centred=True, colour=ink, size=9),
            ]
    panel.shapes += [
        Label(-0.1, index + 0.5, board.scenario["name"][-50:], "right", centred=True, size=9)
        for index, board in enumerate(found)
    ]
    return Chart(width, height, [panel])
