"""Running a command on each stock of a file in turn, for --stock all."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, TypeVar

import typer

from fishenv.cli.output import note, print_json, print_table, safe_name


class _Answer(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


Answer = TypeVar("Answer", bound=_Answer)


def _file_names(names: Sequence[str]) -> list[str]:
    """One for each, even where a disk ignores case."""
    taken: dict[str, str] = {}
    for number, name in enumerate(map(safe_name, names), 1):
        name = f"{name}+{number}" if name.casefold() in taken else name
        taken[name.casefold()] = name
    return list(taken.values())


def run_each(
    stocks: Mapping[str, Any],
    work: Callable[[Any, Path], Answer],
    folder: Path,
    headings: Sequence[str],
    cells: Callable[[Answer], list[str]],
    as_json: bool,
) -> None:
    """`work` is given a stock and a path in `folder` that is its own. A stock that fails gives exit
    status 2, once the others' results are out."""
    from fishenv._userfiles import describe_failure

    done, failed, rows = dict[str, Any](), dict[str, str](), []
    for number, (name, stem) in enumerate(zip(stocks, _file_names([*stocks]), strict=True), 1):
        note(f"{name} ({number} of {len(stocks)})")
        try:
            answer = work(stocks[name], folder / stem)
        except Exception as error:  # whatever is wrong with one stock, the rest go on
            failed[name] = describe_failure(error)
            continue
        done[name] = answer.to_dict()
        rows.append([name, *cells(answer)])
        for warning in dict.fromkeys(
            filter(None, [done[name]["withheld"], *done[name]["warnings"]])
        ):
            note(f"  Warning: {warning}")
    if as_json:
        print_json({"stocks": done, "failures": failed})
    elif rows:
        print_table(["stock", *headings], rows, words=2)
    for name, cause in failed.items():
        note(f"Error: {name}: {cause}")
    if folder.exists():
        note(f"Results: {folder}")
    if failed:
        raise typer.Exit(2)
