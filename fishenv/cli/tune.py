"""fishenv tune"""

import contextlib
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishenv.cli import fitting
from fishenv.cli.model_files import ModelFiles
from fishenv.cli.output import (
    JsonFlag,
    check_new,
    expanded,
    new_path,
    note,
    print_json,
    print_table,
    say,
)
from fishenv.errors import FishenvError

if TYPE_CHECKING:
    from fishenv.evaluation.tuning import Tuned


def _range(text: str) -> tuple[str, tuple[float, float]]:
    name, _, ends = text.partition("=")
    try:
        low, high = map(float, ends.split(":"))
    except ValueError:
        raise FishenvError(f"--search is written OPTION=LOW:HIGH, not '{text}'.") from None
    return name.strip().replace("-", "_"), (low, high)


def _print(tuned: "Tuned") -> None:
    from fishenv._wording import figure

    rows = [
        [name, str(tuned.options.get(name, "default")), f"{low:.4g}", f"{high:.4g}"]
        for name, (low, high) in tuned.searched.items()
    ]
    print_table([tuned.rule, "tuned", "from", "to"], rows, words=1)
    line = f"On new replicates: score {figure(tuned.score)}, risk 3 {tuned.risk3:.1%}."
    if tuned.kobe_green:
        line += f" Kobe green in {tuned.p_kobe_green:.0%} of the years."
    if tuned.untuned_score is not None:
        low, high = (
            figure(end or 0.0, like=tuned.score) for end in (tuned.gain_low, tuned.gain_high)
        )
        line += f" Untuned: {figure(tuned.untuned_score)}. The gain is {low} to {high} (95%)."
    say(line)


def command(
    scenario: Annotated[str, typer.Argument(help="A name, a scenario file, or data to fit first.")],
    policy: Annotated[
        str, typer.Argument(help="A rule, or your own (rules.py:cautious). Given options stay.")
    ],
    search: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPTION=LOW:HIGH", help="Tune this option, not the usual ones. Repeat for more."
        ),
    ] = None,
    max_risk: Annotated[float | None, typer.Option(help="The most risk 3, such as 0.05.")] = None,
    kobe_green: Annotated[
        float | None, typer.Option(help="The least share of Kobe green years, such as 0.6.")
    ] = None,
    from_year: Annotated[
        float | None, typer.Option(help="The year of the run from which those two count.")
    ] = None,
    replicates: Annotated[int, typer.Option(help="Simulated futures for each trial.")] = 1000,
    evaluations: Annotated[
        int | None, typer.Option(help="The most trials. By default, 50 for each option.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Fixes the luck, which no comparison shares.")] = 0,
    out: Annotated[
        Path | None,
        typer.Option(callback=expanded, help="A new .toml file. By default, one in results/."),
    ] = None,
    model: fitting.Model = None,
    resilience: fitting.Resilience = None,
    depletion: fitting.Depletion = None,
    model_file: ModelFiles = None,
    as_json: JsonFlag = False,
) -> None:
    """Find a rule's best options, and write them to a file that --policy takes."""
    from fishenv.evaluation.tuning import tune
    from fishenv.policies import RULES

    check_new(out, "a tuned rule", ".toml")
    with contextlib.redirect_stdout(sys.stderr):  # a user's policy may print
        tuned = tune(
            scenario, policy, search=dict(map(_range, search or [])), max_risk=max_risk,
            replicates=replicates, evaluations=evaluations, seed=seed, progress=note,
            kobe_green=kobe_green, from_year=from_year,
            fit_options=fitting.fit_options(
                None, model=model, resilience=resilience, depletion=depletion
            ),
        )  # fmt: skip
    path = out or new_path(f"{tuned.scenario}-{tuned.rule}", ".toml")
    if as_json:
        print_json(tuned.to_dict() | {"out": str(path)})
    else:
        _print(tuned)
    for warning in tuned.warnings:
        note(f"Warning: {warning}")
    tuned.save(path)
    code, own, _ = policy.partition(".py:")
    spec = str(path) if tuned.rule in RULES and not own else f"{code}{own}{tuned.rule}:{path}"
    note(f"Wrote {path}. Next: fishenv compare {shlex.join([scenario, '--policy', spec])}")
