"""Reading users' tables, and the bundled data sets."""

from pathlib import Path

DATA_SETS = {
    "yellowfin": "Eastern central Atlantic yellowfin tuna, 1969-1986: catch (t) and CPUE "
    "(t a day). From CRODT (Senegal), in Laloë, table 9.6",
    "laloe-exercise": "A simulated fishery, unfished before its ten years of effort and catch. "
    "From Laloë, table 9.5",
    "horse-mackerel": "North-west African horse mackerel, 1972-1985: catch, fishing mortality and "
    "abundance at ages 1-7. From an FAO/CECAF working group; scanning errors repaired",
}


def data_path(name: str) -> Path:
    return Path(__file__).parent / f"{name}.csv"
