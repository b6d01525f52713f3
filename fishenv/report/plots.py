"""What the plots share."""

import textwrap

from fishenv.evaluation import Results

COLUMNS = 5
GAP = 0.14  # between panels, as a share of one
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
BLUE, RED, GREEN, PINK, ORANGE, SKY, _ = COLOURS
# Kobe's colours, by (healthy, overfishing): pale enough to draw on, and apart in lightness too.
KOBE = {(1, 0): "#CDEBDD", (1, 1): "#FCF3C4", (0, 0): "#FCF3C4", (0, 1): "#F0B9A0"}


def colours(results: Results) -> dict[str, str]:
    """A policy has one colour on every scenario."""
    names = dict.fromkeys(entry["policy"] for entry in results.manifest["policies"])
    return {name: COLOURS[index % len(COLOURS)] for index, name in enumerate(names)}


def wrapped(name: str, width: int = 26) -> str:
    return textwrap.fill(name, width, max_lines=2, placeholder="…")
