"""What a column holds, as far as its heading tells."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from fishenv.data import vocabulary as known

MEASURES = frozenset({"catch", "effort", "cpue", "fishing mortality"})
NUMBERS = (*MEASURES, "biomass", "mean weight", "value", "weight")  # the roles that are read so
# The roles that a user may give a column.
ROLES = (
    "year", "catch", "effort", "cpue", "age", "stock", "fleet", "ignore", "fishing mortality",
    "mean weight",
)  # fmt: skip

_PARTS = {  # of the removals. In this order: "discarded bycatch" is a discard.
    "discards": known.DISCARDS,
    "unreported": known.UNREPORTED,
    "bycatch": known.BYCATCH,
    "recreational": known.RECREATIONAL,
    "landings": known.LANDINGS,
}
_REMOVALS = known.CATCH.union(*(words for part, words in _PARTS.items() if part != "recreational"))
_BEGINNINGS = {
    "fishing mortality": r"fishing mortality|f$|mortalite par peche|mortalidad por pesca",
    "mean weight": r"mean weight|poids moyen|peso medio",
    "age": r"age$|edad$",
    "effort": r"(days|hours) (at sea|fished)|(fishing|boat|sea) (days|hours)|jours de (mer|peche)"
    r"|dias de (mar|pesca)",
}
_NO_MEASURES = {
    "an error": known.ERROR,
    "a limit of an interval": known.LIMIT,
    "worked out from other figures": known.DERIVED,
    "a figure of management": known.MANAGEMENT,
    "money": known.MONEY,
    "not about the stock's size": known.ENVIRONMENT,
}
_NOT_WHOSE = _REMOVALS.union(
    known.CPUE, known.INDEX, known.BIOMASS, known.EFFORT, known.PER, known.YEAR, known.ERROR,
    known.LIMIT, known.TOTAL, known.BETTER, known.ROUGHER, known.RESCALED, known.TONNES,
    known.THOUSANDS, known.COUNTS, known.RECREATIONAL, known.FILLER - {"a", "y", "as"},
)  # fmt: skip
_BREAKDOWNS = known.YEAR | known.AREA | known.FLEET | {"an"}
_NO_LIMITS = re.compile(r"(?i)\blb\s*(?=[/)\]]|per)|(?<=[(/])min(?=\)|$)|per min\b|high[ _]?seas?")
_WORTH = {"value", "valeur", "valor"}
_STEMS = re.compile(r"((?<!by)catch(?:es)?(?!abil)|[cl]pue|landings?|discard(?:s|ed|ing)?|effort)")
_AMOUNT = "|".join(sorted({*known.TONNES, *known.COUNTS, "no", "fish", "ind", "catch"}))
RATE = re.compile(  # a unit such as kg/h, but not t/year
    rf"(?i)(?<![a-z])({_AMOUNT})\.?\s*/\s*(?!(y|yr|year|an|ano|año|a)\b)\w"
    r"|\b(h|d|day|hr)\s*\^?-1"
)


@dataclass(frozen=True)
class Meaning:
    """role: one of `ROLES`; "biomass", which is an index if there is no other; "period", "time",
        "year again", "edition" or "unit", which place a row; "value", of a long table; "weight",
        the error that weights an index; "label", for other text; or None if unknown.
    about: the role that the heading names, where it is only its error, say.
    part: of the removals: "catch", which may hold every other, or a key of `_PARTS`.
    whose: the words that are left, which name a fleet, a survey or a species.
    rank: among versions of one measure. Standardized CPUE ranks above nominal.
    tonnes: in its unit, if that is stated. It is 0 for numbers of fish.
    firm: whether the user or the file's format gave the role, so that no value can change it.
    doubted: whether it is left out of a file whose other columns are all fleets, or all indices.
    """

    role: str | None
    reason: str = "its heading"
    about: str | None = None
    part: str = "catch"
    whose: tuple[str, ...] = ()
    total: bool = False
    rank: int = 0
    tonnes: float | None = None
    firm: bool = False
    doubted: bool = False


def words_of(heading: str) -> list[str]:
    plain = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", heading[:200])
        if not unicodedata.combining(letter)
    )
    plain = re.sub(r"\b((obs|time)[CIE]|kW)(?![a-z])", lambda found: found[0].lower(), plain)
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{2})", " ", plain).lower()
    plain = re.sub(r"\b([cs])\.([vde])\b", r"\1\2", plain)  # as in C.V.
    plain = re.sub(r"\bby[ _-]catch", "bycatch", plain)
    plain = re.sub(r"\b(?:non?|not)[ _-](reported|declar\w+)", "unreported", plain)
    plain = re.sub(r"\b(?:non?|not)[ _-](e?standar\w+)", "nominal", plain)
    return re.findall(r"[^\W\d_]+|\d+", _STEMS.sub(r" \1 ", plain))


def is_species(word: str) -> bool:
    return word in known.SPECIES or (len(word) > 5 and word.endswith(known.SPECIES_ENDINGS))


def tonnes_in(words: list[str]) -> float | None:
    unit = next((known.TONNES[word] for word in words if word in known.TONNES), None)
    if unit is None:
        return None if known.COUNTS.isdisjoint(words[1:]) else 0.0
    return unit * (1 if known.THOUSANDS.isdisjoint(words) else 1000)


def _per(words: list[str]) -> int:
    """Where "per day" or its like begins, if it does. A catch per year or per fleet is a catch."""
    for index, word in enumerate(words[:-1]):
        after = words[index + 1]
        is_vessel = after.startswith(("vessel", "navire", "barco"))
        if word in known.PER and (is_vessel or after not in _BREAKDOWNS):
            return index
    return len(words)


def _measure(heading: str, words: list[str]) -> str | None:
    own, text = set(words), " ".join(words)
    for role, pattern in _BEGINNINGS.items():
        if re.match(rf"((total|annual) )*({pattern})\b", text):
            return role
    if own & known.CPUE:
        return "cpue"
    first = next((word for word in words if word in _REMOVALS or word in known.EFFORT), None)
    if first in known.EFFORT:
        return "effort"
    if own & known.INDEX:
        return "cpue"
    if first:
        per_effort = _per(words) < len(words) or own & (known.EFFORT | {"rate", "taux", "tasa"})
        return "cpue" if per_effort or RATE.search(heading) else "catch"
    return "biomass" if own & known.BIOMASS or text == "stock size" else None


def _why_not(heading: str, role: str | None, words: list[str]) -> str | None:
    """Why a column is not the measure that it names."""
    outside = words_of(re.sub(r"[(\[].*|/.*", "", heading)) or words
    name = set(outside[: _per(outside)])
    own = set(words_of(_NO_LIMITS.sub(" ", heading)))
    own -= {"lb"} if role == "catch" else set()
    for reason, others in _NO_MEASURES.items():
        if own & others:
            return reason
    if re.search(
        r"(?i)(?<![a-z\d])([lu]9[05]|[qpx]\.?(0?2[._]?5|05|9[05]|97[._]?5))(?!\d)", heading
    ):
        return "a limit of an interval"
    if role != "cpue" and (re.search(r"[€$£]", heading) or (role == "catch" and own & _WORTH)):
        return "money"
    if "%" in heading or (role == "cpue" and own & {"harvest", *known.DISCARDS}):
        return "a share, or a rate"
    if name & known.DESCRIPTION:
        return "a description"
    numbered = any(word.isdigit() for word in outside)
    is_cpue = role == "cpue" and not known.INDEX.isdisjoint(words) and not own & known.CPUE
    facts = (
        known.SAMPLING | known.SAMPLING_OR_UNIT
        if is_cpue
        else known.SAMPLING - {"haul", "tow", "trait", "lance"}
    )
    if role in ("cpue", "catch") and name & facts and not (numbered or name & known.TONNES.keys()):
        return "a fact about the sampling"
    if role == "effort" and own & known.INDEX - {"index", "indice"}:
        return "a fact about the sampling"
    return None


def _key(words: list[str]) -> str | None:
    """The role of a column that says whose a row is, or when."""
    own = set(words) - known.LABEL - known.FILLER - {"3", "alpha"}
    own |= {word for word in words[1:][-1:] if len(word) == 1 and word.isalpha()}  # as in "Fleet A"
    if (words[:1] and words[0] in known.YEAR) or (
        own and own <= known.YEAR | {"calendar", "fiscal"}
    ):
        return "year"
    if len(words) == 1 and words[0] in known.TIME:
        return "time"
    for role, names in (
        ("stock", known.STOCK),
        ("fleet", known.FLEET | known.AREA),
        ("period", known.PERIOD),
    ):
        if own & names and own <= names | {"type", "fish", "group", "groupe", "peche", "pesca"}:
            return role
    if set(words) - known.LABEL in ({"unit"}, {"units"}, {"unite"}, {"unidad"}):
        return "unit"
    return "value" if len(words) == 1 and words[0] in known.VALUE else None


def _whose(words: list[str]) -> tuple[str, ...]:
    name = words[: _per(words)]
    left = [word for word in name if word not in _NOT_WHOSE]
    if set(name) & known.TOTAL:  # as in "all fleets"
        left = [word for word in left if word not in known.FLEET | known.AREA]
    return tuple(word for word in left if word not in ("a", "y") or word == name[-1])


def _what_it_includes(words: list[str]) -> Meaning | None:
    """Of "catch including discards", "catch without discards" and "landings and discards"."""
    own, parts = set(words), known.DISCARDS | known.UNREPORTED | known.BYCATCH
    if own.isdisjoint(parts) or any(own & others for others in _NO_MEASURES.values()):
        return None
    both = own & known.LANDINGS and own & known.DISCARDS
    if not (both or own & (known.INCLUDING | known.EXCLUDING)):
        return None
    whose = tuple(
        word for word in _whose(words) if word in known.GEARS | known.PLACES or is_species(word)
    )
    part = "landings" if own & known.EXCLUDING and own & known.DISCARDS else "catch"
    return Meaning(
        "catch",
        part=part,
        whose=whose,
        total=part == "catch" and not whose,
        tonnes=tonnes_in(words),
    )


@lru_cache(maxsize=8192)
def meaning_of(heading: str) -> Meaning:
    words = words_of(heading)
    own, role = set(words), _measure(heading, words)
    if role == "catch" and (said := _what_it_includes(words)):
        return said
    found = Meaning(
        role,
        part=next((part for part, names in _PARTS.items() if own & names), "catch"),
        whose=_whose(words),
        total=bool(own & known.TOTAL),
        rank=1 if own & known.BETTER else -1 if own & known.ROUGHER else 0,
        tonnes=tonnes_in(words),
    )
    if own & known.RESCALED and not found.rank:
        found = replace(found, rank=-2)
    dated = {"year", "yr", "annee", "ano", "time"} & {*words[:1], *words[-1:]}
    if own & {"timec", "timei", "timee"} or (role and dated and _is_only_dated(heading, words)):
        codes = {"timec": "catch", "timei": "cpue", "timee": "effort"}
        about = next((codes[word] for word in words if word in codes), role)
        whose = tuple(word for word in found.whose if word not in known.TIME)
        return replace(found, role="time", about=about, whose=whose)
    if role is None and (key := _key(words)) and not own & {"class", "classe", "clase"}:
        return replace(found, role=key)
    if role not in _BEGINNINGS.keys() - {"effort"} and (why := _why_not(heading, role, words)):
        return replace(found, role="ignore", reason=why, about=role)
    counted = own - known.FILLER - known.THOUSANDS - {"num", "number", "nombre", "numero", "nb"}
    if role is None and counted and counted <= known.EFFORT_UNITS | known.BOATS:
        about = "effort" if counted & known.EFFORT_UNITS else None
        return replace(found, role="ignore", reason="an amount of fishing", about=about)
    if role is None and heading.lower() in ("n", "weight", "weights", "poids", "peso"):
        return replace(found, role="ignore", reason="the size or the weight of a sample")
    if role is None and own & (known.SAMPLING | known.YEAR) and found.tonnes is None:
        return replace(found, role="ignore", reason="a fact about the sampling")
    return found


def _is_only_dated(heading: str, words: list[str]) -> bool:
    """Whether it is "survey year", and not "catch per year" or "catch (t/year)"."""
    return not (set(words) & (known.PER | known.TONNES.keys() | {"by"}) or "/" in heading)
