"""The catch of each year: every removal, counted once."""

import numpy as np

from fishenv._arrays import Array
from fishenv._wording import year_spans
from fishenv.data import vocabulary as known
from fishenv.data.columns import EMPTY, Tidy, known_sum, named
from fishenv.data.headings import words_of
from fishenv.data.sums import Removal, agreement, removal_of, sum_for

_MOST_SEARCHED, _FEW = 100, 10  # columns
_CHOOSE = "Name each column to add with --column catch=HEADING."


class _Ledger:
    """Columns leave `counted` as they prove to be inside others."""

    def __init__(self, tidy: Tidy) -> None:
        self.tidy, self.counted = (
            tidy,
            [removal_of(one, tidy.years) for one in tidy.having("catch")],
        )

    def _years(self, which: np.ndarray) -> str:
        return year_spans(self.tidy.years[which].tolist())

    def _refuse(self, removals: list[Removal], problem: str) -> Exception:
        listed = named([one.column for one in removals], " and ")
        return self.tidy.refusal(f"columns {listed} {problem}. {_CHOOSE}")

    def _absorb(self, whole: Removal, parts: list[Removal], reason: str) -> None:
        """The parts stand in where the whole is not given."""
        self.counted = [one for one in self.counted if one not in parts]
        stand_in = known_sum([one.values for one in parts])
        gaps = np.isnan(whole.values) & np.isfinite(stand_in)
        whole.values = np.where(gaps, stand_in, whole.values)
        for one in parts:
            one.column.use, one.column.reason = "part of the catch", f"{reason} {whole.column}"
        if used := [one for one in parts if np.isfinite(one.values[gaps]).any()]:
            lacking = [
                one.column
                for one in parts
                if np.isnan(one.values[gaps]).any() and one.part != used[0].part
            ]
            lack = f", so the catch there may lack {named(lacking)}" if lacking else ""
            self.tidy.warnings.append(
                f"{whole.column} is missing in {self._years(gaps)}, where "
                f"{named([one.column for one in used], ' + ')} is used instead{lack}."
            )

    def in_one_unit(self) -> None:
        units = [one.column.meaning.tonnes for one in self.counted]
        weights = sorted(set(filter(None, units)), reverse=True)
        unstated = [one for one, unit in zip(self.counted, units, strict=True) if unit is None]
        if weights[1:] and not all(one.is_plain and one.part == "catch" for one in unstated):
            raise self._refuse(self.counted, "have different units, and some state none")
        for one, unit in zip(list(self.counted), units, strict=True):
            if unit == 0 and any(other != 0 for other in units):
                if not any(other.whose == one.whose for other in self.counted if other is not one):
                    raise self._refuse(self.counted, "mix numbers of fish with weights")
                self.counted.remove(one)
                self.tidy.leave_out(one.column, "it is in numbers, and another catch is in weight")
            elif unit and unit != weights[0]:
                one.values = one.values * unit / weights[0]
                one.column.reason += f"; multiplied by {unit / weights[0]:g} into the others' unit"

    def without_repeats(self) -> None:
        """Where each survey or fleet has a row, every row may repeat the year's whole catch."""
        first, *others = self.counted
        table, indices = first.column.table, self.tidy.having("cpue")
        if not all(
            (one.column.table, one.column.position) == (table, first.column.position)
            and np.array_equal(one.values, first.values, equal_nan=True)
            for one in others
        ):
            return
        if any(one.use == "fleet" and one.meaning.about == "cpue" for one in self.tidy.columns):
            self._absorb(first, others, "it repeats")
        elif len({one.position for one in indices}) < len(indices):
            raise self.tidy.refusal(
                f"every row of a year has the same '{table.header[first.column.position]}'. If "
                "that is the year's whole catch, keep it in one row, and leave the others empty."
            )
        else:
            self.tidy.warnings.append(
                "Every row of a year has the same catch, and they are added. If each repeats the "
                "year's whole catch, keep it in one row."
            )

    def one_version_each(self) -> None:
        """Official landings and a working group's estimate of them are the same fish."""
        versions: dict[tuple[object, ...], list[Removal]] = {}
        for one in self.counted:
            is_named = one.column.meaning.firm
            versions.setdefault((one,) if is_named else (one.part, one.whose), []).append(one)

        def standing(one: Removal) -> tuple[bool, int, bool]:
            meaning = one.column.meaning
            return meaning.total, meaning.rank, one.column.heading.lower() == "catch"

        for rivals in (own for own in versions.values() if own[1:]):
            if len({one.column.table.label for one in rivals}) > 1:
                raise self.tidy.refusal("more than one has catch. Fit them apart.")
            best, *others = sorted(rivals, key=standing, reverse=True)
            for other in others:
                same = agreement(best.values, other.values, 1).all()
                if not same and standing(other) == standing(best):
                    raise self._refuse([best, other], "could each be the catch")
                if not same and not best.column.meaning.total:
                    self.tidy.warnings.append(
                        f"{best.column} and {other.column} look like two versions of one catch, "
                        f"and the first is used. {_CHOOSE}"
                    )
                if same or not best.column.meaning.total:
                    self._absorb(best, [other], "another version of")

    def _is_by_chance(self, whole: Removal, parts: list[Removal]) -> bool:
        """Whether one fleet's share only happens to equal that of others."""
        column = whole.column
        is_a_row = column.heading != column.table.header[column.position]
        if set(whole.whose) & (known.GEARS | known.MONTHS | (known.PLACES if is_a_row else set())):
            return True
        shares = parts[0].values / np.where(whole.values > 0, whole.values, np.nan)
        if np.nanstd(shares) < 0.005 and self.counted.index(whole) < self.counted.index(parts[0]):
            raise self._refuse([whole, *parts], "could be fleets, or a total and its parts")
        return False

    def without_sums(self) -> None:
        """A column that equals the sum of others holds them, whatever it is called."""
        few = len(self.counted) <= _MOST_SEARCHED
        wholes = [
            one for one in self.counted if (few or one.is_plain) and not one.column.meaning.firm
        ]
        wholes.sort(key=lambda one: (np.nanmean(one.values), one.part == "catch", one.is_plain))
        for whole in wholes:
            proven: set[str] = set()
            while whole in self.counted and (found := sum_for(whole, self.counted)):
                parts, wrong = found
                of_others = not all(set(whole.whose) <= set(one.whose) for one in parts)
                by_chance = of_others and not whole.is_plain and self._is_by_chance(whole, parts)
                if by_chance or not whole.could_be_sum_of(parts):
                    break
                self._absorb(whole, parts, "it is inside")
                proven.update(*(one.holds for one in parts))
                whole.holds, whole.whose = frozenset(proven), () if of_others else whole.whose
                if wrong.any():
                    self.tidy.warnings.append(
                        f"{whole.column} is not the sum of {named([one.column for one in parts])} "
                        f"in {self._years(wrong)}. It is used as it stands, so check it there."
                    )

    def without_parts(self) -> None:
        """A column whose heading says that it holds others is taken at its word."""
        for whole in sorted(
            self.counted,
            key=lambda one: (-len(one.whose), len(one.holds), one.column.meaning.total),
        ):
            parts = [one for one in self.counted if one is not whole and whole.names(one)]
            for one in list(parts):
                excess = (one.values > 1.01 * whole.values)[np.isfinite(one.values + whole.values)]
                if excess.any() and one.part == "discards" and not whole.column.meaning.total:
                    parts.remove(one)  # so the catch cannot include them
                elif excess.sum() > len(excess) / 2 and not whole.column.meaning.total:
                    raise self._refuse(
                        [whole, one], "could each be the catch, or could be two fleets"
                    )
            if whole not in self.counted or not parts:
                continue
            total = known_sum([one.values for one in parts])
            short = ~agreement(whole.values, total, len(parts)) & (total > whole.values)
            listed = named([one.column for one in parts], " + ")
            if short.any():
                self.tidy.warnings.append(
                    f"{whole.column} is less than {listed} in {self._years(short)}. It is used as "
                    f"it stands. {_CHOOSE}"
                )
            elif (
                not whole.column.meaning.total
                and np.nansum(total) > 0
                and all(one.part != "landings" or one.whose for one in parts)
            ):
                self.tidy.warnings.append(
                    f"{whole.column} is taken to include {listed}. If it does not: "
                    f"{_CHOOSE[0].lower()}{_CHOOSE[1:]}"
                )
            self._absorb(whole, parts, "it is taken to be inside")

    def check(self) -> None:
        guessed = [one for one in self.counted if not one.column.meaning.firm]
        by_fleet = [
            one for one in guessed if one.whose and "discards" in one.holds and one.part == "catch"
        ]
        for one in guessed:
            if by_fleet and not one.whose and one.part in ("landings", "discards"):
                raise self._refuse([*by_fleet, one], "may count the same fish twice")
        fleets = known.GEARS | known.PLACES | known.MONTHS | known.SEASONS
        unknown = [one.column for one in guessed if one.whose and not set(one.whose) & fleets]
        keys = words_of(" ".join(one.heading for one in self.tidy.having("fleet")))
        if len({one.meaning.whose for one in unknown}) > 1 and known.FLEET.isdisjoint(keys):
            self.tidy.warnings.append(
                f"{named(unknown)} are added up as the catches of one stock. If they are different "
                "stocks, choose one with --stock or --column catch=HEADING."
            )
        main = [one.values for one in self.counted if one.part in ("catch", "landings")]
        total = known_sum(main or [one.values for one in self.counted])
        for one in self.counted if len(self.counted) <= _FEW else ():
            seen = np.flatnonzero(np.isfinite(one.values))
            gaps = np.isnan(one.values) & np.isfinite(total)
            if one.part == "bycatch":
                self.tidy.warnings.append(
                    f"{one.column} is added to the catch, as fish of this stock that other "
                    "fisheries took."
                )
            if one.whose or one.part in (
                "bycatch",
                "unreported",
                "recreational",
            ):  # a fleet may come and go
                gaps[: seen[0]] = gaps[seen[-1] :] = False
            if gaps.any():
                self.tidy.warnings.append(
                    f"{one.column} is missing in {self._years(gaps)}, and is taken as 0 there, so "
                    "the catch may be too low."
                )


def total_catch(tidy: Tidy) -> Array | None:
    """For each of its years, or None if no column has any."""
    for column in tidy.having("catch"):
        if np.isnan(column.over(tidy.years)).all():
            tidy.leave_out(column, EMPTY)
    ledger = _Ledger(tidy)
    if not ledger.counted:
        return None
    if len(ledger.counted) > 1:
        ledger.without_repeats()
        ledger.in_one_unit()
        ledger.one_version_each()
        ledger.without_sums()
        ledger.without_parts()
        ledger.check()
    if all(
        one.part in ("discards", "unreported") and not one.column.meaning.firm
        for one in ledger.counted
    ):
        raise tidy.refusal(f"has {named(tidy.having('catch'))}, but no landings. {_CHOOSE}")
    for one in ledger.counted[: len(ledger.counted) * (len(ledger.counted) > 1)]:
        one.column.reason += "; added"
    main = [one.values for one in ledger.counted if one.part in ("catch", "landings")]
    total = known_sum([one.values for one in ledger.counted])
    return np.where(
        np.isnan(known_sum(main or [total])), np.nan, total
    )  # discards alone are no catch
