"""From what a command is given, scenarios or data, to scenarios."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from fishenv._paths import user_path
from fishenv.data import DATA_SETS
from fishenv.scenarios import Scenario, ScenarioSource, builtin_names, load_scenario

if TYPE_CHECKING:
    import pandas as pd

    from fishenv.data.source import Data

Source: TypeAlias = "ScenarioSource | pd.DataFrame | Data"


def _is_table(source: object) -> bool:
    import pandas as pd  # slow to import, and a scenario has no need of it

    from fishenv.data.source import Data

    return isinstance(source, pd.DataFrame | Data)


def is_data(source: Source) -> bool:
    if not isinstance(source, str | os.PathLike):
        return not isinstance(source, Scenario | Mapping) and _is_table(source)
    if source in builtin_names():
        return False
    return source in DATA_SETS or (
        Path(source).suffix.lower() != ".toml" and user_path(source).exists()
    )


def scenario_of(
    source: Any, progress: Callable[[str], None], fit_options: Mapping[str, Any] | None = None
) -> Scenario:
    if not is_data(source):
        return load_scenario(source)
    from fishenv.assessment.dispatch import scenario_from  # slow to import

    return scenario_from(source, progress, fit_options or {})


def every_stock(source: Any) -> "dict[str, Data] | None":
    """Each by name, if `source` is data whose stock is "all"."""
    if str(getattr(source, "stock", None)).casefold() != "all" or not is_data(source):
        return None
    from fishenv.data.tidy import stocks_in

    return stocks_in(source)


def once(sources: Sequence[Any]) -> list[Any]:
    """The files of one set, as a shell's * lists them, make one scenario."""
    paths = [
        source.sources[0] if hasattr(type(source), "sources") else source for source in sources
    ]
    files = [
        i for i, path in enumerate(paths) if isinstance(path, str | os.PathLike) and is_data(path)
    ]
    if len(files) < 2:
        return list(sources)
    from fishenv.data.opened import open_data

    sets = {i: found for i in files if len(found := open_data(paths[i]).paths) > 1}
    repeats = {i for i in sets if any(sets[i] == sets[j] for j in sets if j < i)}
    return [source for i, source in enumerate(sources) if i not in repeats]
