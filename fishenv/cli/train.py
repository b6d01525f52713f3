"""fishenv train"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from fishenv.cli.model_files import ModelFiles
from fishenv.cli.output import (
    JsonFlag,
    NoPlotFlag,
    expanded,
    new_path,
    note,
    print_json,
    save_plot,
    say,
)


def command(
    scenarios: Annotated[
        list[str],
        typer.Argument(metavar="SCENARIO...", help="One, or several to train on at once."),
    ],
    algo: Annotated[str, typer.Option(help="ppo, sac, td3 or recurrent-ppo.")] = "ppo",
    steps: Annotated[int | None, typer.Option(help="By default, a few minutes' worth.")] = None,
    seed: Annotated[int, typer.Option(help="Fixes the luck, which no comparison shares.")] = 0,
    history: Annotated[int, typer.Option(help="How many of the latest reports it sees.")] = 4,
    estimator: Annotated[
        str | None, typer.Option(help="Also show it this estimator's bounds on the stock.")
    ] = None,
    shield: Annotated[
        bool, typer.Option("--shield", help="Train, and run, behind the shield.")
    ] = False,
    shaping: Annotated[bool, typer.Option(help="Credit the stock left in the sea at once.")] = True,
    num_envs: Annotated[int | None, typer.Option(help="Copies of the fishery at once.")] = None,
    setting: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Of the algorithm, such as learning_rate=0.001."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(callback=expanded, help="A new .toml card. By default, one in results/."),
    ] = None,
    no_plot: NoPlotFlag = False,
    model_file: ModelFiles = None,
    as_json: JsonFlag = False,
) -> None:
    """Train an agent on the reports. Run it again after an interruption to resume."""
    from fishenv.policies.agent import check_agent_path
    from fishenv.policies.registry import parse_options
    from fishenv.rl.training import train

    names = "+".join(Path(name).stem if Path(name).is_file() else name for name in scenarios)
    path = out or new_path(f"{names}-{algo}", ".toml")
    if out is not None and not out.suffix:
        path = out.with_suffix(".toml")
    check_agent_path(path)
    checkpoint = path.with_suffix(".checkpoint")
    try:
        trained = train(
            scenarios, algo, steps=steps, seed=seed, history=history, estimator=estimator,
            shield=shield, shaping=shaping, num_envs=num_envs, checkpoint=checkpoint,
            progress=note,
            settings=parse_options("--setting", ",".join(setting or [])),
        )  # fmt: skip
    except KeyboardInterrupt:
        if checkpoint.exists():
            note(f"\nInterrupted. The same command resumes from {checkpoint}.")
        raise typer.Exit(130) from None
    trained.save(path)
    if as_json:
        print_json(trained.to_dict() | {"out": str(path)})
    else:
        say(
            f"Score on validation replicates: {trained.score:.5g}, from "
            f"{trained.curve['score'][0]:.5g} untrained, in {trained.seconds:.0f} s."
        )
    if not no_plot and not (picture := path.with_suffix(".png")).exists():
        from fishenv.report.learning import plot_learning

        save_plot(
            plot_learning(trained.curve, f"{algo} on {', '.join(trained.scenarios)}"), picture
        )
    note(f"Wrote {path}. Next: fishenv compare {shlex.join([*scenarios, '--policy', str(path)])}")
