"""Fits beside published values. docs/fitting.md gives the sources."""

import pytest
from helpers import slow

import fishenv

DISCRETE = {"time": "discrete"}


@pytest.mark.parametrize(
    ("data", "model", "published", "tolerance"),
    [
        ("laloe-exercise", "schaefer", [353, 103, 268, 63, 258, 56], 0.01),
        ("yellowfin", "schaefer", [117_759, 45_910, 117_487, 48_210, 115_405, 48_000], 0.001),
        ("yellowfin", "fox", [115_914, 55_816, 115_140, 56_625, 112_812, 54_595], 0.001),
    ],
)
def test_laloes_equilibrium_fits(data, model, published, tolerance):
    found = []
    for smoothing in ("none", "gulland", "fox"):
        fit = fishenv.fit(
            data, model=model, method="equilibrium", smoothing=smoothing, years_exploited=5
        )
        found += [fit.msy, fit.effort_msy]
        assert "too high" in fit.warnings[0]
    assert found == pytest.approx(published, rel=tolerance)


def test_laloes_exercise_driven_by_effort():
    fit = fishenv.fit("laloe-exercise", driven_by="effort")
    assert [fit.r, fit.k, fit.q, fit.msy] == pytest.approx([0.993, 1008, 0.00995, 250], rel=0.002)


@pytest.mark.parametrize(
    ("name", "options", "published", "tolerance"),
    [
        ("polacheck_albacore", DISCRETE, {"r": 0.328, "k": 239.6, "q": 0.2671, "msy": 19.65}, 0.03),
        ("polacheck_albacore", DISCRETE, {"r": 0.3197, "k": 243.4, "msy": 19.45}, 0.002),
        (
            "polacheck_albacore",
            DISCRETE | {"start": "free"},
            {"r": 0.3082, "k": 251.5, "b0": 289.5, "msy": 19.38},
            0.002,
        ),
        ("polacheck_lobster", DISCRETE, {"sigma": 0.207}, 0.01),
        (
            "pink_ling",
            DISCRETE | {"start": "free"},
            {"r": 0.2424, "k": 5173.6, "b0": 2846.1},
            0.002,
        ),
        ("bigeye_aspic_run5", {}, {"msy": 84_760, "k": 1.016e6, "q": 1.586e-6}, 0.002),
        (
            "pacific_halibut",
            {"start": "free"},
            {"r": 0.263, "k": 1174, "q": 0.244, "msy": 77.2},
            0.03,
        ),
    ],
)
def test_published_fits(public_data, name, options, published, tolerance):
    fit = fishenv.fit(public_data / f"{name}.csv", **options)
    assert {key: getattr(fit, key) for key in published} == pytest.approx(published, rel=tolerance)
    assert fit.intervals["msy"][0] < fit.msy < fit.intervals["msy"][1]
    if name == "polacheck_lobster":
        assert any("barely determine r" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("folder", "kind"),
    [slow("jabba", "schaefer"), ("dlmtool", "schaefer"), ("lowestoft", "age-structured")],
)
def test_other_tools_files_go_on_to_a_comparison_unedited(public_data, folder, kind):
    files = sorted((public_data / "as-saved" / folder).iterdir())
    boards = [
        fishenv.compare(given, ["hockey-stick"], replicates=5, regret=False).manifest
        for given in [*files, files, *[files[0].parent] * (len(files) > 1)]
    ]
    assert all(board["scenarios"][0]["settings"]["model"]["kind"] == kind for board in boards)
    assert len({row["score"] for board in boards for row in board["leaderboard"]}) == 1
