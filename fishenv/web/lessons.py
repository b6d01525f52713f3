"""Short lessons. Each is a game on a built-in scenario, with words before it and after.

Its seed is one whose luck does not hide the point.
"""

LESSONS = [
    {
        "name": "overfishing",
        "title": "Overfishing",
        "scenario": "halibut",
        "seed": 6,
        "summary": "Why fewer boats can catch more fish.",
        "steps": [
            "Effort is how hard the fleet fishes. This fleet fishes twice as hard as the stock can "
            "best bear, and the stock is low.",
            "Keep the effort as it is for five years. Watch the CPUE, the catch for each unit of "
            "effort. It is your only sign of how many fish are left.",
            "Then cut the effort to the scientists' line or below, and wait. The catch falls "
            "first. Does it come back?",
        ],
        "moral": "A stock grows fastest at about half its unfished size. Under that, each "
        "extra boat lowers every later catch. Rebuilding costs a few lean years, and pays for "
        "ever after.",
    },
    {
        "name": "hyperstable",
        "title": "Hyperstable CPUE",
        "scenario": "hyperstable",
        "seed": 1,
        "summary": "When good fishing hides an empty sea.",
        "steps": [
            "These fish crowd together as they dwindle, so boats go on finding them. CPUE "
            "that stays high like this is called hyperstable.",
            "Raise the effort to about 0.9, and hold it while the CPUE looks tolerable.",
            "Cut back when you think that the stock is in trouble. At the end, see how far it had "
            "really fallen by then.",
        ],
        "moral": "Here the CPUE is still 60% of its usual level when the stock is down to 28%. A "
        "measure that comes from the fishery itself can flatter it, which is why managers pay for "
        "scientific surveys.",
    },
    {
        "name": "quota-trap",
        "title": "The quota trap",
        "scenario": "quota-trap",
        "seed": 7,
        "summary": "How a sustainable catch can end a stock.",
        "steps": [
            "A healthy stock here could give a catch of 0.25 a year for ever. The fleet has been "
            "promised only 0.2, but the stock is low.",
            "Try to keep that promise. Each year, multiply the effort by 0.2 over the last catch.",
            "Then play again, and close the fishery for the first two years before you take 0.2.",
        ],
        "moral": "A fixed catch takes a larger share of a smaller stock, so each shortfall "
        "makes the next one worse. The same quota is safe above a certain stock and fatal "
        "below it. A fixed effort has no such trap, since its catch falls with the stock.",
    },
    {
        "name": "tipping-point",
        "title": "The tipping point",
        "scenario": "tipping-point",
        "seed": 1,
        "summary": "Some collapses cannot be undone.",
        "steps": [
            "When these fish are too few, they fail to breed, and the stock shrinks even if nobody "
            "fishes it. That level is its tipping point.",
            "Raise the effort to 0.9, and hold it until the CPUE is under 0.25.",
            "Now cut the effort to 0.05, which is just enough to go on measuring the CPUE. "
            "Does the stock come back?",
        ],
        "moral": "Under a seventh of its unfished size, this stock cannot recover. Effort takes "
        "years to cut and reports are noisy, so a safe manager stays well clear of the edge, even "
        "at some cost in catch.",
    },
]
