"""Draw a panel as a PDF for one column of a journal."""

import io
import itertools
import math
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogFormatter, LogLocator, NullFormatter

from barycheck.comparisons.results.safe_text import printable

from . import figures
from .blocks import Bars, Panel, Plot
from .latex_text import code_point

WIDTH_IN, HEIGHT_IN = 88 / 25.4, 2.35  # a column of Astronomy & Astrophysics; the height is without the legend
FONT, LEAST_PT = "DejaVu Sans", 7  # matplotlib brings this font, so every machine draws the same
LINE_IN = 1.25 * LEAST_PT / 72
LABEL_SHARE = 0.45  # the most of the width that the names of bars may take
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PAPER: dict[Any, Any] = figures.STYLE | {
    "font.family": FONT,
    "font.size": LEAST_PT,
    "axes.titlesize": 8,
    "legend.fontsize": LEAST_PT,
    "pdf.fonttype": 42,  # TrueType; journals refuse the default, Type 3
    "figure.dpi": 144,
}


def render(panel: Panel) -> bytes:
    file = io.BytesIO()
    with paper_style():
        drawn(panel).savefig(file, format="pdf", metadata={"Creator": None, "Producer": None, "CreationDate": None})
    return file.getvalue()


@contextmanager
def paper_style() -> Iterator[None]:
    """Set the style for this block, whatever the user's own settings of matplotlib are."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_PAPER)
        yield


def drawn(panel: Panel) -> Figure:
    """Return the figure, which is made taller until its labels and its legend have room."""
    figure = Figure(figsize=(WIDTH_IN, HEIGHT_IN), layout="constrained")
    FigureCanvasAgg(figure)
    axes = figures.draw(figure, replace(panel, title=""))
    for each in figure.axes:
        _plain_powers(each)
        _fit(each.xaxis.label, 0.72 * WIDTH_IN)
        _fit(each.yaxis.label, 1.6 if each is axes else 1.8 if each.get_label() else 0.8)
    for name in axes.texts:
        _fit(name, 1.4)
    height_in = _name_bars(axes, panel) if isinstance(panel, Bars) else HEIGHT_IN
    height_in += figures.STRIP_IN * (isinstance(panel, Plot) and bool(panel.beneath))
    title = figure.suptitle(figures.literal(panel.title), fontsize=8, x=0.015, ha="left")
    height_in += LINE_IN * (_fit(title, 0.96 * WIDTH_IN) - 1) + _legend(figure, axes)
    figure.set_figheight(height_in)
    figure.draw_without_rendering()
    _thin_out_ticks(figure.axes[-1] if isinstance(panel, Plot) else axes)
    _separate_marks(axes)
    return figure


@cache
def _glyphs() -> frozenset[int]:
    return frozenset(get_font(findfont(FONT)).get_charmap())


def _fit(text: Text, width_in: float) -> int:
    """Replace what the font lacks, wrap the text to the width, and return its number of lines."""
    words = " ".join(printable(text.get_text()).replace(r"\$", "$").split())
    words = "".join(sign if ord(sign) in _glyphs() else code_point(sign) for sign in words)
    lines = [words]
    for characters in range(len(words), 0, -1):
        lines = textwrap.wrap(words, characters)
        text.set_text("\n".join(lines).replace("$", r"\$"))
        box = text.get_window_extent()
        if (box.height if text.get_rotation() else box.width) <= width_in * _PAPER["figure.dpi"]:
            break
    return len(lines)


def _name_bars(axes: Axes, bars: Bars) -> float:
    """Fit the names of the bars into their place, and return the height in inches that the figure needs for them."""
    labels = axes.get_yticklabels()
    lines = max((_fit(label, LABEL_SHARE * WIDTH_IN) for label in labels), default=1)
    axes.set_yticks(axes.get_yticks(), [label.get_text() for label in labels])
    return 0.6 + max(len(bars.labels), 3) * (LINE_IN * lines + 0.03)


def _plain_powers(axes: Axes) -> None:
    """Write powers of ten in the font's own raised digits, since matplotlib would shrink them to 5 points."""

    def power(value: float, _: object) -> str:
        exponent = round(math.log10(value))
        is_power = math.isclose(value, 10.0**exponent)
        return f"10{str(exponent).translate(_RAISED)}" if is_power and abs(exponent) > 3 else f"{value:g}"

    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(axis.get_major_formatter(), LogFormatter):
            low, high = sorted(axis.get_view_interval())
            if high < 30 * low:  # it may hold only one power of ten, or none
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(power))
            axis.set_minor_formatter(NullFormatter())


def _legend(figure: Figure, axes: Axes) -> float:
    """Draw the legend in as many columns as fit, and return its height in inches."""
    handles, labels = axes.get_legend_handles_labels()
    for columns in range(min(len(labels), 4), 0, -1):
        legend = figures.legend_under(figure, handles, labels, columns)
        for text in legend.get_texts():
            _fit(text, 0.82 * WIDTH_IN)
        box = legend.get_window_extent()
        if columns == 1 or box.width <= 0.97 * figure.bbox.width:
            return float(box.height / figure.dpi)
        legend.remove()
    return 0


def _thin_out_ticks(axes: Axes) -> None:
    """Keep only every second or third label of the x axis, if they would touch."""
    if axes.name == "polar":
        return
    low, high = sorted(axes.get_xlim())
    ticks = zip(axes.get_xticks(), axes.get_xticklabels(), strict=True)
    boxes = {x: label.get_window_extent().padded(5) for x, label in ticks if low <= x <= high and label.get_text()}
    for step in range(1, len(boxes)):
        kept = list(boxes)[::step]
        if not any(boxes[a].overlaps(boxes[b]) for a, b in itertools.pairwise(kept)):
            if step > 1:
                axes.set_xticks(kept)
            return


def _separate_marks(axes: Axes) -> None:
    """Move the name of a vertical line down, if it would lie on the name of another."""
    placed: list[Any] = []
    for name in axes.texts:
        name.set_in_layout(False)
        while other := next((box for box in placed if box.overlaps(name.get_window_extent())), None):
            x, y = name.get_position()
            name.set_position((x, y - 3 - (name.get_window_extent().y1 - other.y0) * 72 / _PAPER["figure.dpi"]))
        placed.append(name.get_window_extent())
