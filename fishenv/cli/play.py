"""fishenv play"""

from typing import TYPE_CHECKING, Annotated

import typer

from fishenv.cli.model_files import ModelFiles
from fishenv.cli.output import JsonFlag, note, print_json, print_table, say
from fishenv.errors import FishenvError

if TYPE_CHECKING:
    from fishenv.evaluation import Results

_BAR = 30  # characters of a stock at twice its MSY level


def _reveal(results: "Results", player: str) -> None:
    from fishenv._wording import figure
    from fishenv.report.leaderboard import boards

    (board,), paths = boards(results), results.trajectories
    own = paths[paths["policy"] == player].pivot(index="year", columns="variable", values="run0")
    own, risk = own.dropna(subset="catch"), board.scenario["settings"]["risk"]
    say("\nWhat was really in the sea. The | is the stock that gives the most catch.", "bold")
    rows = []
    for year, row in own.iterrows():
        filled = "#" * round(min(row["stock_ratio"], 2.4) * _BAR / 2)
        bar = f"{filled[: _BAR // 2]:{_BAR // 2}}|{filled[_BAR // 2 :]}"
        figures = [figure(row[key], 3, own[key].max()) for key in ("effort", "catch", "stock")]
        rows.append([f"{year:g}", bar, *figures])
    print_table(["year", "true stock", "effort", "catch", "stock"], rows, words=2)
    if (ruin := own.index[own["stock_ratio"] < risk["collapse"]]).size:
        say(f"The stock collapsed in year {ruin[0]:g}.", "bold")
    if "f_ratio" in own:
        hard = int((own["f_ratio"] > 1.001).sum())
        say(f"In {hard} of {len(own)} years you fished harder than the stock bears best.")
    say("\nOn the same luck", "bold")
    scores = [row["score"] for row in board.rows]
    ranks = [1 + sum(other > score for other in scores) for score in scores]
    columns, headings = board.columns(), ["policy", "sees", "score", "mean catch", "final B/Bmsy"]
    table = zip(map(str, ranks), *(columns[heading] for heading in headings), strict=True)
    print_table(["", *headings], table, words=3)
    place = ranks[[row["policy"] for row in board.rows].index(player)]
    say(f"You came {place} of {len(ranks)}. One run is partly luck: try another --seed.", "bold")


def _ask(prompt: str) -> str:
    typer.echo(prompt, nl=False, err=True)
    return input()


def command(
    scenario: Annotated[str, typer.Argument(help="A built-in name, a scenario file, or data.")],
    years: Annotated[int | None, typer.Option(help="By default, about 25.")] = None,
    seed: Annotated[int, typer.Option(help="Fixes the luck.")] = 0,
    model_file: ModelFiles = None,
    as_json: JsonFlag = False,
) -> None:
    """Manage a fishery yourself, from its reports. Then see the true stock, and your rank."""
    from fishenv.evaluation.game import PLAYER, play

    results = play(scenario, years=years, seed=seed, ask=_ask, tell=note)
    for failure in results.failures:
        if failure["policy"] == PLAYER:
            raise FishenvError(failure["error"])
    if as_json:
        print_json({"leaderboard": results.manifest["leaderboard"]})
    else:
        _reveal(results, PLAYER)
