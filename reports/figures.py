"""Draw panels, and save them as PNG images. Nothing here touches pyplot or matplotlib's global settings."""

import io
import math
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator

from barycheck.comparisons.results.safe_text import printable
from barycheck.comparisons.results.wording import amount, best_unit

from .blocks import Bars, Panel, Plot, Series, SkyMap

# Okabe & Ito's colours, which colour-blind readers can tell apart; markers and dashes differ too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
MARKERS = "os^Dv<>P"
DASHES: tuple[Any, ...] = ("-", (0, (6, 1.5)), (0, (5, 1, 1, 1)), (0, (3, 1)), (0, (8, 1, 1, 1, 1, 1)))
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "text.usetex": False,
    "savefig.dpi": "figure",
    "savefig.bbox": None,
}
SPOT_PIXELS = 6  # how near to a point the pointer must come
WIDTH_IN, HEIGHT_IN = 5.2, 3.4
STRIP_IN = 0.9  # what a strip of differences adds to the height
_LEAST = {"m/s": 1e-6, "s": 1e-10}  # on an axis; below them is the rounding of float64


class Spot(NamedTuple):
    """A spot is a point of a picture, in pixels from its top left, and what it is."""

    x: int
    y: int
    text: str


class Picture(NamedTuple):
    png: bytes
    size: tuple[int, int]
    spots: list[Spot]


def picture(panel: Panel) -> Picture:
    with mpl.rc_context(STYLE):
        figure, axes = _drawn_plot(panel) if isinstance(panel, Plot) else _drawn_chart(panel)
        image = io.BytesIO()
        figure.savefig(image, format="png", metadata={"Software": None})
    width, height = (int(pixels) for pixels in figure.bbox.size)
    return Picture(image.getvalue(), (width, height), _spots(axes, panel, height) if isinstance(panel, Plot) else [])


def draw(figure: Figure, panel: Panel) -> Axes:
    """Draw the panel, without its legend, and return its main axes."""
    if isinstance(panel, Plot) and panel.beneath:
        axes: Axes
        axes, strip = figure.subplots(2, sharex=True, height_ratios=(2.2, 1), gridspec_kw={"hspace": 0.08})
        _differences(strip, panel)
    else:
        axes = figure.add_subplot(projection="polar" if isinstance(panel, SkyMap) else None)
    axes.set_title(literal(panel.title))
    if isinstance(panel, Plot):
        _plot(axes, panel)
        axes.label_outer()
    elif isinstance(panel, Bars):
        _bars(axes, panel)
    else:
        _sky(axes, panel)
    return axes


def _drawn_plot(plot: Plot) -> tuple[Figure, Axes]:
    """Draw a plot with fixed margins, because to find them would double the time."""
    height_in = HEIGHT_IN + STRIP_IN * bool(plot.beneath)
    figure = Figure(figsize=(WIDTH_IN, height_in), dpi=150)
    figure.set_layout_engine("none")
    axes = draw(figure, plot)
    legend_rows = _legend(figure, axes)
    bottom = (0.14 + (legend_rows and 0.03 + 0.05 * legend_rows)) * HEIGHT_IN / height_in
    figure.subplots_adjust(
        left=0.17 if plot.beneath else 0.14, right=0.975, top=1 - 0.08 * HEIGHT_IN / height_in, bottom=bottom
    )
    return figure, axes


def _drawn_chart(panel: Bars | SkyMap) -> tuple[Figure, Axes]:
    rows = len(panel.labels) if isinstance(panel, Bars) else 0
    figure = Figure(figsize=(WIDTH_IN, max(HEIGHT_IN, 1.1 + 0.17 * rows)), dpi=150, layout="constrained")
    axes = draw(figure, panel)
    _legend(figure, axes)
    return figure, axes


def _legend(figure: Figure, axes: Axes) -> int:
    """Draw the legend, and return its number of rows."""
    handles, labels = axes.get_legend_handles_labels()
    if not labels:
        return 0
    columns = max(1, min(4, 78 // (max(map(len, labels)) + 6)))
    legend_under(figure, handles, labels, columns)
    return min(math.ceil(len(labels) / columns), 10)


def legend_under(figure: Figure, handles: list[Any], labels: list[str], columns: int) -> Legend:
    legend = figure.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.2)
    for handle in legend.legend_handles:
        if isinstance(handle, Line2D):
            handle.set_markersize(5)
    return legend


def _spots(axes: Axes, plot: Plot, height: int) -> list[Spot]:
    """Return where the named points lie in the picture. Of those that fall on one another, the largest is kept."""
    spots: dict[tuple[int, int], tuple[float, Spot]] = {}
    for series, line in zip(plot.series, axes.lines, strict=False):
        pixels = axes.transData.transform(line.get_xydata()).tolist() if series.names else []
        for (x, y), value, name in zip(pixels, series.y, series.names, strict=False):
            if value is not None and math.isfinite(x + y):
                cell = int(x // SPOT_PIXELS), int(y // SPOT_PIXELS)
                if cell not in spots or abs(value) > spots[cell][0]:
                    text = f"{name}: {amount(value, plot.unit, signed=True)}"
                    spots[cell] = abs(value), Spot(round(x), round(height - y), text)
    return [spot for _, spot in sorted(spots.values())]


def literal(text: str) -> str:
    """Escape a user's text, in which a pair of dollar signs would start a formula."""
    short = text if len(text) < 75 else text[:72] + "…"
    return printable(short).replace("$", r"\$")


def _in_legend(label: str) -> str | None:
    """Escape a label. matplotlib would leave out one that starts with an underscore, so it gets an unseen space."""
    return "\u200b" * label.startswith("_") + literal(label) or None


def _tail(label: str) -> str:
    """Shorten a long label to its end, which is where paths differ."""
    return label if len(label) < 40 else f"…{label[-38:]}"


def _floats(values: Any) -> Any:
    array = np.array(values, dtype=float)
    return np.where(np.abs(array) < 1e100, array, np.nan)


def _plot(axes: Axes, plot: Plot) -> None:
    ys = [_floats(series.y) for series in plot.series]
    top = max([float(np.nanmax(np.abs(y), initial=0)) for y in ys] + [plot.limit or 0])
    factor, unit = (1.0, plot.unit) if "y" in plot.log else best_unit(top, plot.unit)
    for index, (series, y) in enumerate(zip(plot.series, ys, strict=True)):
        axes.plot(_floats(series.x), y / factor, **_style(series, index))
    if plot.limit:
        line: dict[str, Any] = {"color": "#444444", "linestyle": "--", "linewidth": 0.8}
        axes.axhline(plot.limit / factor, label=f"limit, {amount(plot.limit, plot.unit)}", **line)
        if plot.signed_limit and "y" not in plot.log:
            axes.axhline(-plot.limit / factor, **line)
    for mark in plot.marks:
        axes.axvline(mark, color="#444444", linestyle=":", linewidth=0.9)
    for mark, name in zip(plot.marks, plot.mark_names, strict=False):
        _name_mark(axes, mark, name)
    if any(plot.mark_names) and "y" not in plot.log:
        axes.set_ylim(top=1.6 * top / factor or None)  # room for the names above the curve
    if "x" in plot.log:
        axes.set_xscale("log")
    if "y" in plot.log and any((y > 0).any() for y in ys):
        axes.set_yscale("log")
        axes.set_ylim(bottom=max(axes.get_ylim()[0], top * 1e-9))
    if "x" not in plot.log:
        axes.locator_params(axis="x", nbins=6)
    axes.set_xlabel(literal(plot.x_label))
    axes.set_ylabel(literal(plot.y_label) + (f" ({unit})" if unit else ""))


def _name_mark(axes: Axes, x: float, name: str) -> None:
    """Write a name along the top of a vertical line, on its left."""
    place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "xytext": (-1, 0), "textcoords": "offset points"}
    axes.annotate(literal(name), (x, 1), rotation=90, ha="right", va="top", fontsize=7, color="#444444", **place)


def _style(series: Series, index: int) -> dict[str, Any]:
    shade = index if series.colour is None else series.colour
    style: dict[str, Any] = {"color": COLOURS[shade % 8], "label": _in_legend(series.label)}
    if series.style == "points":
        size = series.size or (1.3 if len(series.y) > 1500 else 2.4 if len(series.y) > 60 else 5)
        return style | {"linestyle": "", "marker": MARKERS[shade % 8], "markersize": size, "markeredgewidth": 0}
    if series.style == "thin line":
        return style | {"linewidth": 0.5}
    return style | {"linestyle": ":" if series.style == "dotted" else DASHES[shade % 5], "linewidth": 1.3}


def _differences(axes: Axes, plot: Plot) -> None:
    """Draw the size of each difference on a log scale. One below the rounding of float64 lies on the floor."""
    floor = _LEAST[plot.unit] / 10
    for index, series in enumerate(plot.beneath):
        axes.plot(_floats(series.x), np.maximum(np.abs(_floats(series.y)), floor), **_style(series, index))
    axes.set_yscale("log")
    axes.set_ylim(floor / 2, max(axes.get_ylim()[1], floor * 200))
    axes.yaxis.set_major_locator(LogLocator(numticks=4))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_xlabel(literal(plot.x_label))
    axes.set_ylabel(f"|difference| ({plot.unit})")


def _bars(axes: Axes, bars: Bars) -> None:
    height = 0.8 / len(bars.values) if bars.apart else 0.8
    columns = [_floats(values) for values in bars.values.values()]
    for index, (label, values) in enumerate(zip(bars.values, columns, strict=True)):
        places = np.arange(len(values)) + (index * bars.apart + 0.5) * height - 0.4
        axes.barh(places, values, height, color=COLOURS[index], label=_in_legend(label if (values > 0).any() else ""))
    axes.set_yticks(range(len(bars.labels)), [literal(_tail(label)) for label in bars.labels])
    axes.set_ylim(len(bars.labels) - 0.4, -0.6)
    sizes = np.concatenate(columns)
    if (positive := sizes[sizes > 0]).size:
        axes.set_xscale("log")
        least = _LEAST.get(bars.unit, 0)
        left = max(min(positive.min(), bars.limit or np.inf) / 3, positive.max() * 1e-11, least / 3)
        axes.set_xlim(left, max(2 * positive.max(), 2 * (bars.limit or 0), 30 * left))
        axes.xaxis.set_major_locator(LogLocator(numticks=5))
        axes.xaxis.set_major_formatter(lambda size, _: amount(size, bars.unit) if size >= least else "")
        axes.xaxis.set_minor_formatter(NullFormatter())
    if bars.limit:
        label = f"{bars.limit_name}, {amount(bars.limit, bars.unit)}"
        axes.axvline(bars.limit, color="#444444", linestyle="--", linewidth=0.8, label=label)
    axes.grid(axis="x", color="#dddddd", linewidth=0.5)
    axes.set_axisbelow(True)


def _sky(axes: Any, sky: SkyMap) -> None:
    values = _floats(sky.values)
    factor, unit = best_unit(float(np.abs(values).max()), sky.unit)
    theta, zenith = np.radians(sky.azimuth_deg), 90 - _floats(sky.altitude_deg)
    top = float(np.abs(values).max()) / factor or 1.0
    levels = MaxNLocator(14, symmetric=True).tick_values(-top, top)
    filled = axes.contourf(theta, zenith, values / factor, levels=levels, cmap="PuOr_r")
    axes.contour(
        theta, zenith, _floats(sky.lowest_deg), [sky.altitude_limit_deg], colors="k", linestyles="--", linewidths=1
    )
    axes.set_theta_zero_location("N")
    axes.set_xticks(np.radians([0, 90, 180, 270]), ["N", "E", "S", "W"])
    axes.set_yticks([30, 60], ["60°", "30°"])
    axes.figure.colorbar(filled, ax=axes, label=f"second-order error ({unit})")
