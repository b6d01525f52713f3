"""Reading users' tables, and the bundled data sets."""

from pathlib import Path

DATA_SETS = {
    "yellowfin": "Eastern central Atlantic yellowfin tuna, 1969-1986: catch (t) and CPUE (t a day). "
    "From CRODT (Senegal), in Laloë, table 9.6",
}


def data_path(name: str) -> Path:
    return Path(__file__).parent / f"{name}.csv"
