"""What a column holds, from its heading in English, French or Spanish."""

import re
import unicodedata
from functools import lru_cache

_CATCH = (
    r"catch(es)?|landings?|yield|harvest|removals"
    r"|captures?|capturas?|prises?|debarquements?|desembarques?"
)
# In this order: "catch per day" is a CPUE, not a catch.
_PATTERNS = {
    "fishing mortality": r"fishing mortality|f$|mortalite par peche|mortalidad por pesca",
    "mean weight": r"mean weight|poids moyen|peso medio",
    "age": r"age$|edad$",
    "cpue": rf"cpue|lpue|pue|index|indice|survey|rendements?"
    rf"|({_CATCH}) (per|par|por|rate|(over )?effort)",
    "effort": r"effort|esfuerzo",
    "catch": _CATCH,
    "year": r"years?|yr|season|annees?|saison|anos?|anio|temporada|an$",
    "stock": r"(stock|species|espece|especie|population|poblacion)"
    r"( (name|id|code|nom|nombre))?$|stockid$",
}
_QUALIFIER = (
    r"((total|annual|fishing|nominal|standardi[sz]ed|abundance|biomass|relative|reported) )*"
)
_NOT_THE_VALUE = {
    "cv", "se", "sd", "std", "stdev", "var", "variance", "error", "log", "ln", "lower", "upper",
    "lo", "hi", "ci", "limit", "class", "type", "units", "fitted", "predicted",
}  # fmt: skip

ROLES = tuple(_PATTERNS)


def words_of(heading: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain).lower())


@lru_cache(maxsize=4096)
def role_of(heading: str) -> str | None:
    words = words_of(heading[:200])
    if _NOT_THE_VALUE.isdisjoint(words):
        for role, pattern in _PATTERNS.items():
            if re.match(rf"{_QUALIFIER}({pattern})\b", " ".join(words)):
                return role
    return None
