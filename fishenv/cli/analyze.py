"""fishenv analyze"""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishenv.cli import output
from fishenv.cli.model_files import ModelFiles
from fishenv.cli.output import print_table, say

if TYPE_CHECKING:
    from fishenv.analysis.overview import Analysis

_MEANINGS = {
    "msy": "maximum sustainable yield",
    "stock_msy": "stock at MSY",
    "effort_msy": "effort at MSY",
    "virgin_stock": "unfished stock",
    "effort_crash": "least effort that ends the stock",
    "mey": "most profit a year",
    "stock_mey": "stock at the most profit",
    "effort_mey": "effort at the most profit",
    "stock_open_access": "stock where profit is zero",
    "effort_open_access": "effort where profit is zero",
    "stock_golden_rule": "best stock under discounting",
    "effort_golden_rule": "best effort under discounting",
    "effort_max": "most yield per recruit",
    "effort_0.1": "that yield's slope is down to a tenth",
    "effort_spr40": "spawners per recruit are down to 40%",
    "kernel_share": "can be kept inside for ever",
    "uncontrolled_share": "stays inside with no control",
    "robust_share": "can be kept inside under the worst noise",
    "start_share": "of the starts are in the kernel",
    "recruitment": "recruits a year at equilibrium",
    "recruitment_shape": "the stock-recruitment function",
    "reduction_error": "slow-fast error in spawners, over their peak",
    "positive_effort_threshold": "Lyapunov's law keeps effort positive above this",
    "low": "the sector's least slope",
    "high": "the sector's greatest slope",
    "least_chord": "the mean curve's least slope from the equilibrium",
    "greatest_chord": "and its greatest",
    "holds": "the mean curve keeps to the sector",
    "paper_threshold": "the same by the paper's condition (14)",
}


def _cell(value: Any) -> str:
    from fishenv._wording import figure

    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else value if isinstance(value, str) else figure(value)


def _print_values(title: str, values: dict[str, Any]) -> None:
    say()
    rows = [
        [key, _MEANINGS[key], _cell(value)] for key, value in values.items() if key in _MEANINGS
    ]
    print_table([title, "", "value"], rows, words=2)


def _print_entries(entries: list[dict[str, Any]], words: list[str], figures: list[str]) -> None:
    if entries:
        say()
        rows = [[_cell(entry[key]) for key in words + figures] for entry in entries]
        print_table(words + figures, rows, words=len(words))


def _print(found: "Analysis") -> None:
    say(f"{found.scenario}: the true model, at its median parameters", "bold")
    _print_values("reference", found.reference_points)
    _print_entries(found.equilibria, ["system", "kind"], ["stock", "effort", "catch"])
    if law := found.quota_tracking:
        say(f"Quota tracking: dE/dt = {law['gain']:.4g} ({_cell(law['quota'])} - catch).", "dim")
    if found.viability:
        _print_values("viability", found.viability)
        say(f"Shares of the states with {found.viability['bounds']}.", "dim")
        _print_entries(found.viability.get("corners", []), ["bound", "kind"], ["effort", "catch"])
    if found.species:
        figures = ["msy", "stock_msy", "effort_msy", "effort_crash", "stock_at_joint_msy"]
        _print_entries(found.species, ["species"], figures)
    if found.invasion:
        states = found.invasion["steady_states"]
        _print_entries(states, [], ["native", "invader", "fishing", "control", "profit"])
        say(
            "Singular steady states; the first is the target."
            if states
            else "There is no singular steady state.",
            "dim",
        )
    if found.circle:
        _print_values("circle criterion", found.circle)
    if found.pre_recruit:
        _print_values("pre-recruit", found.pre_recruit)
        say()
        for check in found.pre_recruit["hypotheses"]:
            say(f"{check['name']} {'holds' if check['holds'] else 'FAILS'}: {check['statement']}.")


def _number(text: str) -> Any:
    return typer.Option(help=text)


def command(
    scenario: Annotated[str, typer.Argument(help="A built-in name or a scenario file.")],
    effort: Annotated[float | None, _number("Give the equilibria at this effort.")] = None,
    price: Annotated[float | None, _number("Of a unit of catch.")] = None,
    cost: Annotated[float | None, _number("Of a unit of effort.")] = None,
    quota: Annotated[float | None, _number("Draw the phase plane of chasing this catch.")] = None,
    gain: Annotated[float | None, _number("How hard that quota is chased.")] = None,
    min_effort: Annotated[float | None, _number("A bound for the viability kernel.")] = None,
    max_effort: Annotated[float | None, _number("A bound for the kernel.")] = None,
    min_catch: Annotated[float | None, _number("A bound for the kernel.")] = None,
    max_catch: Annotated[float | None, _number("A bound for the kernel.")] = None,
    min_stock: Annotated[float | None, _number("A bound for the kernel.")] = None,
    max_stock: Annotated[float | None, _number("A bound for the kernel.")] = None,
    noise_bound: Annotated[
        float | None, _number("Standard deviations of noise for the robust kernel.")
    ] = None,
    max_slope: Annotated[float | None, _number("Of the circle criterion's sector.")] = None,
    plot: output.PlotOption = None,
    no_plot: output.NoPlotFlag = False,
    model_file: ModelFiles = None,
    as_json: output.JsonFlag = False,
) -> None:
    """Reference points, equilibria, phase portraits and the viability kernel."""
    from fishenv.analysis.overview import analyze

    output.check_new(plot, "a plot", *output.PLOTS)
    found = analyze(
        scenario, effort=effort, price=price, cost=cost, quota=quota, gain=gain,
        min_effort=min_effort, max_effort=max_effort, min_catch=min_catch, max_catch=max_catch,
        min_stock=min_stock, max_stock=max_stock, noise_bound=noise_bound, max_slope=max_slope,
    )  # fmt: skip
    if as_json:
        output.print_json(found.to_dict())
    else:
        _print(found)
    for warning in found.warnings:
        output.note(f"Warning: {warning}")
    if not no_plot:
        from fishenv.report.portraits import plot_analysis

        path = plot or output.new_path(f"{found.scenario}-analysis", ".png")
        output.save_plot(plot_analysis(found), path)
