"""An episode so far, as text or as a picture."""

from typing import Any

import numpy as np

from fishenv._arrays import Array
from fishenv.errors import FishenvError
from fishenv.simulation.simulator import Simulator

_BARS = "▁▂▃▄▅▆▇█"
_TEXT_WIDTH = 50
_COLOURS = ("#0072B2", "#009E73", "#D55E00")


class Renderer:
    """Records the true stock, catch and effort of every replicate."""

    def __init__(self, simulator: Simulator, mode: str) -> None:
        self._simulator, self._mode = simulator, mode
        self._past = np.zeros((3, simulator.steps + 1, simulator.n))
        self._figure: Any = None

    def record(self) -> None:
        simulator = self._simulator
        done, step = simulator.steps_done, simulator.briefing.step
        catch = simulator.totals()[0] / step if done else np.nan
        self._past[0, done] = simulator.model.size(simulator.stock)
        self._past[1, done], self._past[2, done] = (
            catch,
            simulator.effort.reshape(-1, simulator.n).sum(axis=0),
        )

    def frame(self, index: int) -> Any:
        simulator = self._simulator
        if simulator.steps_done < 0:
            raise FishenvError("There is nothing to render: call reset() first.")
        points = simulator.start_model.reference_points
        at_msy = np.array([points.stock_msy[index], points.msy[index], points.effort_msy[index]])
        at_msy[2] *= simulator.model.mix.sum()  # several fleets' efforts are summed
        past = self._past[:, : simulator.steps_done + 1, index]
        tops = np.fmax(2 * at_msy, 1.05 * np.fmax.reduce(past, axis=1))
        names = (simulator.model.size_name, "Catch", "Effort")
        title = (
            f"{simulator.scenario.name}, year {simulator.time:g} of {simulator.briefing.years:g}"
        )
        draw = self._text if self._mode == "ansi" else self._picture
        return draw(title, list(zip(names, past, at_msy, tops, strict=True)))

    def _text(self, title: str, rows: list[tuple[str, Array, float, float]]) -> str:
        lines = [title]
        for name, values, at_msy, top in rows:
            levels = values[-_TEXT_WIDTH:] / top * len(_BARS)
            bars = "".join(" " if np.isnan(level) else _BARS[int(level)] for level in levels)
            now = (
                ""
                if np.isnan(values[-1])
                else f"{values[-1]:9.4g} {values[-1] / at_msy:5.2f} x MSY"
            )
            lines.append(f"{name:<8} {now:21} {bars}")
        return "\n".join(lines) + "\n"

    def _picture(self, title: str, rows: list[tuple[str, Array, float, float]]) -> Any:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        briefing = self._simulator.briefing
        if self._figure is None:
            self._figure = Figure(figsize=(6.4, 4.8), dpi=100)
            self._figure.subplots_adjust(left=0.15, right=0.96, top=0.92, bottom=0.1)
            for axes, colour in zip(self._figure.subplots(3, sharex=True), _COLOURS, strict=True):
                axes.plot([], color=colour, marker="o", markevery=[-1], markersize=4)
                axes.axhline(color="#444444", lw=0.8, ls="--", label="at MSY")
                axes.spines[["top", "right"]].set_visible(False)
            axes.set(xlabel="Year", xlim=(0, briefing.years))
            self._figure.legend(handles=axes.lines[1:], loc="upper right", frameon=False)
        for axes, (name, values, at_msy, top) in zip(self._figure.axes, rows, strict=True):
            axes.lines[0].set_data(briefing.step * np.arange(len(values)), values)
            axes.lines[1].set_ydata([at_msy, at_msy])
            axes.set(ylabel=name, ylim=(0, top))
        self._figure.axes[0].set_title(title, loc="left", parse_math=False)
        canvas = FigureCanvasAgg(self._figure)
        canvas.draw()
        return np.asarray(canvas.buffer_rgba())[..., :3].copy()
