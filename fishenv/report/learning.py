"""An agent's learning curve."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from fishenv.report.plots import BLUE, RED


def plot_learning(curve: pd.DataFrame, title: str = "") -> Figure:
    """Draw a learning curve. A start far below the rest is left off the scale, and given in words.

    Args:
        curve: `Trained.curve`.
        title: The words above it.

    Returns:
        A Matplotlib `Figure`.
    """
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes, scores, best = figure.add_subplot(), curve["score"], curve["score"].idxmax()
    axes.plot(
        curve["steps"],
        scores,
        "o-",
        color=BLUE,
        ms=4,
        label=f"checkpoints; untrained {scores[0]:.4g}",
    )
    axes.plot(
        curve["steps"][best], scores[best], "*", color=RED, ms=14, label=f"kept, {scores[best]:.4g}"
    )
    spread = max(scores[best] - np.quantile(scores, 0.2), 0.02 * abs(scores[best])) or 1.0
    axes.set_ylim(
        max(scores.min(), scores[best] - 4 * spread) - 0.2 * spread, scores[best] + 0.4 * spread
    )
    axes.set(xlabel="Steps of training", ylabel="Score on validation replicates")
    axes.set_title(title, loc="left", parse_math=False)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", frameon=False)
    return figure
