"""The roles that a heading alone does not settle, from the cells and from the columns around."""

from dataclasses import replace

from fishenv.data import vocabulary as known
from fishenv.data.columns import EMPTY
from fishenv.data.headings import MEASURES, RATE, Meaning, words_of
from fishenv.data.numbers import UNSAVED, is_figure, is_missing
from fishenv.data.table import Table
from fishenv.errors import FishenvError

UNKNOWN, THE_ONLY_ONE = "its heading is not recognised", "no other column could be"
_COUNTER = "it counts the rows"
_NAME_IT = "Say what it is with --column catch=HEADING, cpue=HEADING or ignore=HEADING."
_FLEETS = known.GEARS | known.RECREATIONAL
_PARTS_OF_IT = _FLEETS | known.PLACES | known.MONTHS
_NEVER = known.ERROR.union(
    known.DESCRIPTION,
    ["lower", "upper", "low", "lo", "hi", "ci", "limit", "log", "ln", "fitted", "predicted"],
)
_AFTER_ALL = {  # the words that its heading may begin with, and those that it must not have
    "catch": (
        known.CATCH | known.LANDINGS,
        known.DERIVED | known.MANAGEMENT | known.MONEY | known.VALUE,
    ),
    "cpue": (known.CPUE | {"index", "indice"}, frozenset()),
    "effort": (known.EFFORT | known.EFFORT_UNITS | known.BOATS, frozenset()),
}
_ALSO_PLACES = {"se", "high", "low", "upper", "lower", "ci", "haute", "basse", "alta", "baja"}


def _counts_rows(texts: list[str], before_the_year: bool) -> bool:
    """Rows may have been sorted, and in the first column some may have been dropped."""
    if len(texts) < 4 or not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    numbers = list(map(int, texts))
    if len(set(numbers)) < len(numbers):
        return False
    unbroken = max(numbers) - min(numbers) < len(numbers)
    return unbroken or (before_the_year and numbers in (sorted(numbers), sorted(numbers)[::-1]))


def _are_amounts(texts: list[str]) -> bool:
    """And not the codes of fleets or areas, which come again and again."""
    cells = [text for text in texts if not is_missing(text)]
    return len(set(cells)) > max(0.7 * len(cells), 5) and all(map(is_figure, cells))


def _by_its_cells(table: Table, at: int) -> Meaning:
    meaning, heading = table.meanings[at], table.header[at]
    if heading == "N" and "S" in table.header:  # north and south
        return replace(meaning, role=None, whose=("north",))
    if meaning.role == "fleet" and not meaning.firm and _are_amounts(table.texts(at)):
        meaning = replace(meaning, role=None)
    if meaning.role not in (None, *MEASURES, "biomass", "value", "mean weight"):
        return meaning
    texts = [text for text in table.texts(at) if not is_missing(text)]
    if not texts:
        return replace(meaning, role="ignore", reason=EMPTY, about=None)
    if meaning.firm or heading.lower() in MEASURES:
        return meaning
    figures = sum(is_figure(text) or text == UNSAVED for text in texts)
    if figures < (len(texts) / 2 if meaning.role is None else 1):
        return replace(meaning, role="label", about=meaning.role)
    bare = meaning.role is None or set(words_of(heading)) <= {"index", "indice", "idx", "row"}
    other_index = meaning.role is None or len(table.positions("cpue", "effort")) > 1
    may_count = bare and (other_index or bool({"0", "1"} & set(texts)))
    if may_count and _counts_rows(texts, other_index and at < table.positions("year")[0]):
        return replace(meaning, role="ignore", reason=_COUNTER)
    is_bare_survey = meaning.role == "cpue" and known.CPUE.isdisjoint(words_of(heading))
    if is_bare_survey and other_index and len(set(texts)) == 1 < len(texts):
        return replace(meaning, role="ignore", reason="it never changes")
    return meaning


def _as(meaning: Meaning, role: str, reason: str, part: str = "catch") -> Meaning:
    """A fleet's figure that is not called a catch is taken as what it landed."""
    own = meaning.part if meaning.part != "catch" else part
    own = "landings" if own == "catch" and not meaning.total else own
    return replace(meaning, role=role, reason=reason, part=own)


def _by_the_file(table: Table, meanings: list[Meaning], held: Meaning) -> None:
    """In a file of catches, say, a column with any other name is one fleet's."""
    roles = {meaning.role for meaning in meanings} & {*MEASURES, "biomass"}
    words = known.CATCH | known.CPUE | known.EFFORT | {"index", "indice"}
    plain = any(
        m.role == held.role
        and not (m.whose or m.total)
        and m.part == "catch"
        and set(words_of(h)) & words
        for h, m in zip(table.header, meanings, strict=True)
    )
    own = {held.role, "biomass", "effort"} if held.role == "cpue" else {held.role}
    if held.role != "weight" and (plain or not roles <= own):
        return
    for at, meaning in enumerate(meanings):
        if held.role == "weight" and meaning.role in (None, "ignore", "cpue", "biomass", "value"):
            meanings[at] = replace(meaning, role="weight", reason=held.reason)
        elif meaning.role in (None, "value", "biomass") and table.header[at] and not meaning.firm:
            meaning = replace(meaning, whose=()) if meaning.role == "value" else meaning
            meanings[at] = _as(meaning, held.role or "", held.reason, held.part)
        elif held.role == "catch" and meaning.role == "catch" and meaning.part == "catch":
            meanings[at] = replace(meaning, part=held.part)
        elif meaning.role == "ignore" and meaning.about != held.role and not meaning.firm:
            doubted = meaning.reason not in (EMPTY, _COUNTER)
            meanings[at] = replace(meaning, about=held.role, doubted=doubted)


def _is_quarter(words: set[str]) -> bool:
    return words - set("1234") in ({"q"}, {"quarter"}, {"trimestre"})


def _fleets_beside(table: Table, meanings: list[Meaning]) -> None:
    """Columns of catch that are named only for their gear, or only give a unit of weight."""
    catches = [meaning for meaning in meanings if meaning.role == "catch"]
    is_implied = not catches and {"effort", "cpue"} <= {meaning.role for meaning in meanings}
    if is_implied or any(meaning.firm for meaning in catches):
        return
    has_total = any(not meaning.whose for meaning in catches)
    for at, meaning in enumerate(meanings):
        words = set(words_of(table.header[at]))
        is_fleet = not has_total and (
            meaning.tonnes or ((words & _PARTS_OF_IT or _is_quarter(words)) and not catches)
        )
        is_catch = (is_fleet or words & known.RECREATIONAL) and not RATE.search(table.header[at])
        if meaning.role is None and is_catch:
            meanings[at] = _as(
                meaning, "catch", "it names a fleet, a place, a season or a unit of weight"
            )
    count = sum(meaning.role == "catch" for meaning in meanings)
    for at, meaning in enumerate(meanings):
        beside = at and meanings[at - 1].role == "catch"
        like_a_fleet = set(meaning.whose) & (_FLEETS | known.PLACES) or count > len(catches)
        if meaning.role is None and meaning.total and not meaning.whose and beside:
            meanings[at] = _as(meaning, "catch", "it is a total beside the catches")
        elif meaning.role is None and count and like_a_fleet and table.header[at] and not has_total:
            raise FishenvError(
                f"{table.label}: the column '{table.header[at]}' could be another fleet's catch. "
                + _NAME_IT
            )


def _check_catches(table: Table, meanings: list[Meaning]) -> None:
    """A column of catch must not be lost to a heading that is missing or reads like an error."""
    owners = {meaning.whose for meaning in meanings if meaning.role == "catch"}
    for at, meaning in enumerate(meanings):
        words = set(words_of(table.header[at]))
        is_place = meaning.about == "catch" and words & _ALSO_PLACES and meaning.whose not in owners
        if meaning.role == "ignore" and is_place and not meaning.firm:
            raise FishenvError(
                f"{table.label}: the column '{table.header[at]}' could be a fleet's catch, or "
                f"{meaning.reason}. {_NAME_IT}"
            )
        if meaning.role is None and not words and at and meanings[at - 1].role == "catch":
            raise FishenvError(
                f"{table.label}: column {at + 1} has numbers but no heading, and could be another "
                "fleet's catch. Give it a heading."
            )


def _the_only_one(table: Table, meanings: list[Meaning]) -> None:
    """A heading such as "CPUE trend" or "days" is the measure after all, if nothing else could
    be."""
    for role, (words, never) in _AFTER_ALL.items():
        roles = {meaning.role for meaning in meanings} & {"catch", "cpue", "effort"}
        near = [
            at
            for at, m in enumerate(meanings)
            if (m.role, m.about) == ("ignore", role) and not m.firm
        ]
        if (
            role in roles
            or len(roles) > 1
            or len(near) != 1
            or (role != "catch" and roles - {"catch"})
        ):
            continue
        own = words_of(table.header[near[0]])
        if not meanings[near[0]].doubted and own[0] in words and (never | _NEVER).isdisjoint(own):
            meanings[near[0]] = replace(meanings[near[0]], role=role, reason=THE_ONLY_ONE)


def _standardized(table: Table, meanings: list[Meaning]) -> None:
    """Beside a nominal CPUE, "std" is no standard deviation. "Standardized" alone is a CPUE."""
    indices = [meaning for meaning in meanings if meaning.role == "cpue"]
    for at, meaning in enumerate(meanings if all(one.rank == -1 for one in indices) else ()):
        words = set(words_of(table.header[at]))
        is_std = meaning.about == "cpue" and words & known.ERROR == {"std"} and "dev" not in words
        is_bare = meaning.role is None and len(words) == 1 and "standard" in words.pop()
        if (is_std or is_bare) and not meaning.firm and not any(one.firm for one in indices):
            meanings[at] = replace(meaning, role="cpue", reason="its heading", rank=1)


def with_roles(table: Table, held: Meaning | None, is_joined: bool) -> Table:
    """`held` is what the file's name says that it holds."""
    meanings = [_by_its_cells(table, at) for at in range(len(table.header))]
    is_long = any(
        table.naming(text).role in (*MEASURES, "biomass")
        for at, meaning in enumerate(meanings)
        if meaning.role in ("label", "fleet") and "value" in {m.role for m in meanings}
        for text in set(table.texts(at))
    )
    if not is_long:
        if held is not None:
            _by_the_file(table, meanings, held)
        if held is None or held.role == "catch" or not is_joined:
            _fleets_beside(table, meanings)
        if held is None or held.role != "weight":
            _standardized(table, meanings)
        if not (is_joined and any(meaning.role in (*MEASURES, "weight") for meaning in meanings)):
            _the_only_one(table, meanings)
        meanings = [replace(m, role=None) if m.role == "value" else m for m in meanings]
    _check_catches(table, meanings)
    meanings = [replace(m, reason=UNKNOWN) if m.role is None else m for m in meanings]
    return replace(table, meanings=meanings)
