"""The answer in a sentence: for one scenario, and over several."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from fishenv.evaluation.recommendation import Row, recommended, risk_interval, usable


def _some(rows: list[Row]) -> str:
    names = ", ".join(row["policy"] for row in rows[:4])
    return f"{names} and {len(rows) - 4} more" if len(rows) > 4 else names


def _gap(row: Row) -> list[Any]:
    """Behind the leader, with its interval, in the score that the rows were ranked by."""
    name = "behind" if row["relative_behind"] is None else "relative_behind"
    return [row[name + end] for end in ("", "_low", "_high")]


def _tied(rivals: list[Row]) -> list[Row]:
    return [row for row in rivals if not (_gap(row)[1] or 0) > 0]


def _sureness(rivals: list[Row], replicates: int) -> str:
    tied = _tied(rivals)
    if not tied:
        return f" It beats the next, {rivals[0]['policy']}, with 95% confidence." if rivals else ""
    gap, _, high = _gap(tied[0])
    sentence = f" These replicates cannot tell it from {_some(tied)}."
    # An interval narrows with the root of the replicates.
    if gap > 0 and high and (need := (high / gap - 1) ** 2) < 1000:
        sentence += f" That would take about {float(f'{1.1 * need * replicates:.2g}'):,.0f}."
    return sentence


def verdict(scenario: dict[str, Any], rows: list[Row], replicates: int) -> str:
    """The best policy that a manager could use and whose risk is accepted, or why there is none.
    `scenario` is the manifest's entry."""
    if scenario["settings"].get("withheld"):
        return f"No policy is recommended. {scenario['withheld']}"
    if scenario["withheld"]:
        return str(scenario["withheld"])
    accepted, fair = scenario["settings"]["risk"]["accepted"], usable(rows)
    best, *rivals = recommended(rows, accepted)
    seeing = "" if len(fair) == len(rows) else " from catch alone"
    text = f"Best score{seeing} with risk 3 at most {100 * accepted:g}%: {best['policy']}."
    text += _sureness(rivals, replicates)
    if best["risk3_high"] > accepted:
        text += f" Its risk, {risk_interval(best)}, is within sampling error of the limit."
    if refused := [row for row in fair[: fair.index(best)] if row["risk3_low"] <= accepted]:
        text += (
            f" {refused[0]['policy']} scores higher, and misses the limit by no more than sampling "
            f"error: its risk is {risk_interval(refused[0])}."
        )
    return text


def overall(manifest: dict[str, Any]) -> str:
    entries: Sequence[dict[str, Any]] = manifest["scenarios"]
    met = [
        recommended(
            [row for row in manifest["leaderboard"] if row["scenario"] == entry["name"]],
            entry["settings"]["risk"]["accepted"],
        )
        for entry in entries
        if not entry["withheld"]
    ]
    if not met:
        return f"No policy is recommended in any of the {len(entries)} scenarios."
    name, wins = Counter(safe[0]["policy"] for safe in met).most_common(1)[0]
    clear = sum(best["policy"] == name and not _tied(rivals) for best, *rivals in met)
    text = (
        f"Within the risk limit, {name} scores best in {wins} of {len(entries)} scenarios, "
        f"{clear} of them with 95% confidence."
    )
    unmet = len(entries) - len(met)
    return f"{text} In {unmet}, no policy is recommended." if unmet else text
