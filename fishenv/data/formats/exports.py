"""The exports of databases of assessments, whose columns have fixed names."""

import re

from fishenv.data.headings import Meaning

_OUTPUT = "an assessment's estimate of the stock"
_SAG, RAM = "an export of ICES's Stock Assessment Graphs", "an extract of RAM Legacy"


def _ranked(role: str, reason: str, *names: str) -> dict[str, Meaning]:
    """The first is preferred."""
    return {name: Meaning(role, reason, rank=-rank) for rank, name in enumerate(names)}


_COLUMNS = {
    _SAG: {
        "year": Meaning("year"),
        **_ranked("stock", "its heading", "fishstock", "stockkeylabel"),
        **_ranked("edition", "its heading", "assessmentyear", "purpose", "assessmentkey"),
        **_ranked("biomass", _OUTPUT, "stocksize", "ssb", "tbiomass"),
        "catches": Meaning("catch", total=True),
        "landings": Meaning("catch", part="landings"),
        "officiallandings": Meaning("catch", part="landings", rank=-1),
        "discards": Meaning("catch", part="discards"),
        "ibc": Meaning("catch", part="bycatch"),
        "unallocatedremovals": Meaning("catch", part="unreported"),
    },
    RAM: {
        **_ranked("year", "its heading", "year", "tsyear"),
        **_ranked("stock", "its heading", "stockid", "stocklong"),
        "assessid": Meaning("edition"),
        **_ranked("catch", "its heading", "tcbest", "tc", "tl"),
        **_ranked(
            "biomass", _OUTPUT, "tbbest", "tb", "ssb", "tbdivtbmsy", "bdivbmsypref",
            "ssbdivssbmsy", "bdivbmgtpref", "tn",
        ),
        "cpue": Meaning("cpue"),
        "tsid": Meaning(None),
        "tsvalue": Meaning("value"),
    },
}  # fmt: skip
NOT_NEEDED = Meaning("ignore", "this format's other figures", firm=True)


def _plain(heading: str) -> str:
    return re.sub(r"[^a-z]", "", heading.lower())


def recognise(header: list[str]) -> tuple[str | None, list[Meaning] | None]:
    """The export's name, and the meaning of each heading."""
    own = set(names := list(map(_plain, header)))
    if own & {"fishstock", "assessmentkey", "stockkeylabel"} and own & {"stocksize", "ssb"}:
        name = _SAG
    elif own & {"tcbest", "tbbest", "tsid"} or ("stockid" in own and own & {"tc", "tl"}):
        name = RAM
    else:
        return None, None
    return name, [_COLUMNS[name].get(heading, NOT_NEEDED) for heading in names]


def ram_series(name: str) -> Meaning:
    """RAM Legacy's long table names a series with its unit, as in TCbest-MT."""
    return _COLUMNS[RAM].get(_plain(name.partition("-")[0]), NOT_NEEDED)
