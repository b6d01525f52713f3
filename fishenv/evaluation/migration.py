"""A stored manifest of an earlier format, as the present one."""

from typing import Any

from fishenv.evaluation import metrics, recommendation


def from_format_1(manifest: dict[str, Any]) -> dict[str, Any]:
    """Every stored figure and the order of rows stay. What would take a new run is null."""
    for row in manifest["leaderboard"]:
        count = round(row["risk3"] * manifest["replicates"])
        row |= dict.fromkeys([*metrics.RELATIVE, "bounds_coverage"]) | {
            "risk3_all_years": row["risk3"]
        }
        row["risk3_low"], row["risk3_high"] = metrics.share_interval(count, manifest["replicates"])
    for entry in manifest["scenarios"]:
        rows = [row for row in manifest["leaderboard"] if row["scenario"] == entry["name"]]
        entry["withheld"] = recommendation.too_risky(rows, entry["settings"]["risk"]["accepted"])
        entry |= {"warnings": [], "risk3_skipped_years": [], "knows_parameters": None}
    return manifest | {"format": 2}
