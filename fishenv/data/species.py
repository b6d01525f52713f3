"""Choosing one stock, where the columns of several stand side by side."""

from dataclasses import replace

from fishenv.data import vocabulary as known
from fishenv.data.columns import Column, Tidy
from fishenv.data.headings import MEASURES, is_species, words_of
from fishenv.data.stocks import SeveralStocks, no_stocks
from fishenv.errors import suggest

_FLEETS = known.GEARS | known.PLACES | known.MONTHS | known.SEASONS


def _owner(column: Column) -> str:
    """What is left of its heading. A number or a letter alone is a fleet's."""
    words = [word for word in column.meaning.whose if word not in _FLEETS]
    return " ".join(words) if any(len(word) > 1 and word.isalpha() for word in words) else ""


def _names_a_stock(owner: str) -> bool:
    return any(is_species(word) or word in known.STOCK for word in owner.split())


def _owners(tidy: Tidy) -> tuple[list[str], bool]:
    """Those that the columns could be chosen by, and whether they are stocks and not fleets."""
    guessed = [one for one in tidy.columns if one.use in MEASURES and not one.meaning.firm]
    catches, indices = (
        list(dict.fromkeys(_owner(one) for one in guessed if one.use in uses and _owner(one)))
        for uses in (["catch"], ["cpue", "effort"])
    )
    keys = [one.table.meanings[one.position].role for one in tidy.having("fleet")]
    for names in () if "fleet" in keys else (catches, indices):
        if len(names) > 1 and any(map(_names_a_stock, names)):
            return names, True
    is_one_table = len({one.table for one in guessed}) == 1 and not keys
    return catches, is_one_table and len(catches) > 1 and set(catches) == set(indices)


def keep_one_stock(tidy: Tidy, wanted: str | None, was_chosen: bool) -> str | None:
    """Leaves out the others' columns, and returns its name. `was_chosen` is whether `wanted` has
    already picked some rows."""
    names, are_stocks = _owners(tidy)
    if wanted is None and are_stocks:
        hint = " If they are fleets of one stock, name each with --column catch=HEADING."
        raise SeveralStocks(tidy.label, names, hint)
    if wanted is None or (was_chosen and not are_stocks):
        return None
    words = set(words_of(wanted))
    near = [name for name in names if set(name.split()) <= words]
    if not near and names[1:]:
        raise tidy.refusal(f"has no stock '{wanted}'. {suggest(wanted, names)}")
    if not near:
        raise no_stocks(tidy.label)
    chosen = max(near, key=len)
    has_own_catch = chosen in map(_owner, tidy.having("catch"))
    for column in (one for one in tidy.columns if one.use in (*MEASURES, "biomass", "weight")):
        if (owner := _owner(column)) == chosen:
            fleet = tuple(word for word in column.meaning.whose if word in _FLEETS)
            column.meaning = replace(column.meaning, whose=fleet)
        elif owner in names:
            tidy.leave_out(column, "it is another stock's")
        elif column.use == "catch" and has_own_catch:
            tidy.leave_out(column, f"it is not said to be of {chosen}")
    return chosen
