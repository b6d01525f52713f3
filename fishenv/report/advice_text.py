"""Advice in a manager's words, shared by the terminal and the page. It reads `Advice.to_dict()`."""

import re
from typing import Any

from fishenv._wording import figure, percent

Record = dict[str, Any]

_SYMBOLS = {
    r"\bA\b": "A is the last advice and A′ the new one",
    r"\bC\b": "C is the catch",
    r"\bE\b": "E is the effort",
    r"\bF\b": "F is the rate of fishing",
    r"\bB\b": "B is the estimated stock",
    r"\bI\b": "I is the index",
    "B₀": "B₀ is the unfished stock",
    "msy": "msy marks a level at the maximum sustainable yield",
    r"\*": "a star marks a level as it was last assessed",
}


def _amount(value: float) -> str:
    """To three significant digits, which is all that any assessment can bear."""
    return figure(float(f"{value:.3g}"), 3)


def _year(advice: Record, year: int) -> str:
    return str(year) if advice["adopted_on"] else f"year {year}"


def _between(status: dict[str, float], name: str) -> str:
    low, high = (f"{status[f'{name}_{end}']:.2f}" for end in ("low", "high"))
    return "" if low == high else f" (90% interval {low} to {high})"


def _status(advice: Record) -> str:
    status = advice["status"]
    return (
        f"It is at {status['stock_ratio']:.2f} times the level that gives the maximum sustainable "
        f"yield, or MSY{_between(status, 'stock_ratio')}. It was last fished at "
        f"{status['f_ratio']:.2f} times the rate that gives MSY{_between(status, 'f_ratio')}."
    )


def symbols(formula: str) -> str:
    """What the letters of a rule's formula stand for."""
    used = [meaning for pattern, meaning in _SYMBOLS.items() if re.search(pattern, formula)]
    return f"Here {', '.join(used)}." if used else ""


def headline(advice: Record) -> str:
    if advice["policy"] is None:
        return "No advice can be given."
    what = "A catch" if advice["control"] == "quota" else "An effort"
    text, last = (
        f"{what} of {_amount(advice['advice'])} in {_year(advice, advice['year'])}",
        advice["last"],
    )
    if not last:
        return f"{text}."
    change = advice["advice"] / last - 1
    way = (
        "as much as"
        if abs(change) < 0.005
        else f"{abs(change):.0%} {'more' if change > 0 else 'less'} than"
    )
    return f"{text}: {way} the {_amount(last)} of the year before."


def chosen_row(advice: Record) -> Record:
    return next(row for row in advice["leaderboard"] if row["policy"] == advice["policy"])


def goal(advice: Record) -> str:
    asked = advice["objective"]
    risk, green, end = (
        _year(advice, asked[key]) for key in ("risk_from_year", "green_from_year", "last_year")
    )
    return (
        f"the most catch, with at most a {100 * asked['max_risk']:g}% chance of a low stock in "
        f"any year from {risk} on, and a healthy stock that is not overfished (Kobe green) in "
        f"at least {asked['kobe_green']:.0%} of the years from {green} to {end}"
    )


def _why(advice: Record) -> str:
    rule, text = advice["rule"], f"Every rule was tuned for {goal(advice)}."
    if advice["objective"]["rebuilding"]:
        by = _year(advice, advice["objective"]["green_from_year"])
        text += (
            " The stock is too depleted to meet that objective sooner, so this is a "
            f"rebuilding rule: it meets it by {by}."
        )
    if tied := rule["tied"]:
        others = ", ".join(tied) if len(tied) <= 3 else f"{len(tied)} others"
        return (
            f"{text} This one ties on catch with {others}, and is the simplest of "
            "those that stand up best to the robustness tests."
        )
    return f"{text} This one catches the most."


def _prospects(advice: Record) -> str:
    row = chosen_row(advice)
    return (
        f"A catch of about {_amount(row['short_term_catch'])} a year in the first ten years, and "
        f"{_amount(row['long_term_catch'])} in the last ten, changing by "
        f"{row['catch_variability']:.0%} from one year to the next. The chance of a low stock is "
        f"{percent(row['risk3'])} in the worst of the stated years, and "
        f"{row['p_kobe_green']:.0%} of them are Kobe green."
    )


def _weakness(advice: Record) -> str:
    own = [row for row in advice["robustness"] if row["policy"] == advice["policy"]]
    if not own:
        return "No robustness test ran."
    worst = max(own, key=lambda row: row["risk3"])
    case = f"{worst['description'][0].lower()}{worst['description'][1:]}"
    if not advice["broken_by"]:
        return (
            f"None of the {len(own)} robustness tests clearly breaks the limit on risk. The "
            f"hardest is {worst['test']}, where the chance of a low stock is "
            f"{percent(worst['risk3'])}."
        )
    others = [name for name in advice["broken_by"] if name != worst["test"]]
    return (
        f"Above all, {worst['test']}. If {case}, the chance of a low stock rises to "
        f"{worst['risk3']:.0%}."
        + f" The limit on risk is also broken by: {', '.join(others)}."
        * bool(others)
    )


def answer(advice: Record) -> list[tuple[str, str]]:
    """The title and the text of each paragraph."""
    if advice["policy"] is None:
        return [
            ("No advice", advice["withheld"]),
            ("The stock, as far as can be told", _status(advice)),
        ]
    rule, checks = advice["rule"], []
    if advice["since"]:
        calm = "None. The new data are within what the rule was tested on."
        alarm = " The rule may no longer be safe. Review it before you use this advice."
        text = " ".join(advice["exceptional"]) + alarm if advice["exceptional"] else calm
        checks = [("Exceptional circumstances", text)]
    sentence = rule["sentence"] or "It is a rule of your own."
    if not rule["formula"] and rule["options"]:
        sentence += (
            f" Its options are {', '.join(f'{k} = {v}' for k, v in rule['options'].items())}."
        )
    return [
        ("Advice", headline(advice)),
        *checks,
        ("The stock", _status(advice)),
        (f"The rule, {advice['policy']}", sentence),
        ("Why this rule", _why(advice)),
        ("What it should bring", _prospects(advice)),
        ("What breaks it", _weakness(advice)),
    ]
