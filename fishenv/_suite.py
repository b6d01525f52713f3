"""The tasks of the suite `benchmark`, from the easiest to the hardest."""

from typing import NamedTuple


class Task(NamedTuple):
    """A family of fisheries to train on, and a shifted one that is held out for testing."""

    name: str

    @property
    def scenarios(self) -> tuple[str, str]:
        return f"{self.name}-family", f"{self.name}-shifted"

    @property
    def env_ids(self) -> tuple[str, ...]:
        return tuple(f"fishenv/{one.title().replace('-', '')}-v0" for one in self.scenarios)


TASKS = tuple(
    Task(name)
    for name in (
        "schaefer", "ages", "pre-recruit", "quota", "fishermen", "faults", "invasion", "mixed"
    )
)  # fmt: skip
