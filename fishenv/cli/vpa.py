"""fishenv vpa"""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishenv.cli import reading
from fishenv.cli.output import JsonFlag, check_new, expanded, note, print_json, print_table, say

if TYPE_CHECKING:
    from fishenv.assessment.vpa import Vpa


def _values(text: str | None) -> Any:
    """A number, several with commas between, or else a file's name."""
    try:
        numbers = None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        return text
    return numbers[0] if numbers and len(numbers) == 1 else numbers


def _print(found: "Vpa") -> None:
    from fishenv._wording import figure

    ages = [
        f"{age}+" if found.plus_group and age == found.ages[-1] else str(age) for age in found.ages
    ]
    typical = float(found.abundance[found.abundance > 0].median().min())
    spawners = found.spawners
    say("Abundance at the start of each year", "bold")
    rows = [
        [str(year), *(figure(value, 3, like=typical) for value in row)]
        + ([] if spawners is None else [figure(spawners[year], like=spawners.max())])
        for year, row in found.abundance.iterrows()
    ]
    print_table(["year", *ages, *([] if spawners is None else ["spawners"])], rows, words=1)
    say("\nFishing mortality", "bold")
    rows = [
        [str(year), *(f"{f:.3f}" for f in row)] for year, row in found.fishing_mortality.iterrows()
    ]
    print_table(["year", *ages], rows, words=1)


def _option(text: str) -> Any:
    return typer.Option(metavar="VALUES", help=text)


def command(
    catch_at_age: Annotated[
        str, typer.Argument(help="A wide or long table, or a Lowestoft file or its folder.")
    ],
    mortality: Annotated[
        str | None, _option("M: one, one an age (0.3,0.2,0.2), or a file.")
    ] = None,
    method: Annotated[str, typer.Option(help="exact, or pope for his approximation.")] = "exact",
    plus_group: Annotated[
        bool | None,
        typer.Option(help="Whether the last age holds the older. By default, if marked as in 10+."),
    ] = None,
    terminal_f: Annotated[str | None, _option("The last year's F: one, or one an age.")] = None,
    oldest_f: Annotated[str | None, _option("The oldest age's F: one, or one a year.")] = None,
    oldest_ages: Annotated[int, typer.Option(help="Otherwise the mean of so many before it.")] = 3,
    effort: Annotated[str | None, _option("Tune the terminal F: a file, or one a year.")] = None,
    tuning_years: Annotated[int, typer.Option(help="The years before the last to tune on.")] = 5,
    weight: Annotated[str | None, _option("As --mortality.")] = None,
    maturity: Annotated[str | None, _option("As --mortality.")] = None,
    recruitment: Annotated[
        str, typer.Option(help="For --out: beverton-holt or ricker.")
    ] = "beverton-holt",
    out: Annotated[
        Path | None, typer.Option(callback=expanded, help="Write a new age-structured scenario.")
    ] = None,
    column: reading.Columns = None,
    stock: reading.Stock = None,
    sheet: reading.Sheet = None,
    decimal: reading.Decimal = None,
    as_json: JsonFlag = False,
) -> None:
    """Rebuild a stock's past from its catch at age."""
    from fishenv.assessment.vpa import vpa
    from fishenv.scenarios import save_scenario

    check_new(out, "a scenario file", ".toml")
    found = vpa(
        reading.data_from(catch_at_age, column, stock, sheet, decimal),
        mortality=_values(mortality), method=method, plus_group=plus_group,
        terminal_f=_values(terminal_f), oldest_f=_values(oldest_f), oldest_ages=oldest_ages,
        effort=_values(effort), tuning_years=tuning_years, weight=_values(weight),
        maturity=_values(maturity),
    )  # fmt: skip
    note(f"Read {found.summary}.")
    if as_json:
        print_json(found.to_dict())
    else:
        _print(found)
    for warning in found.warnings:
        note(f"Warning: {warning}")
    if out is not None:
        scenario = found.to_scenario(recruitment).model_copy(update={"name": out.stem})
        save_scenario(scenario, out)
        note(" ".join(line for line in scenario.notes[2:] if line not in scenario.warnings))
        for warning in [
            *scenario.warnings[len(found.warnings) :],
            *filter(None, [scenario.withheld]),
        ]:
            note(f"Warning: {warning}")
        note(f"Wrote {out}. Next: fishenv compare {shlex.quote(str(out))}")
