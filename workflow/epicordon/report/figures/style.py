"""The look that all figures share, and saving them."""

import logging
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from epicordon.base.atomic import atomic
from epicordon.report.vocabulary import FAINT, INK, MUTED, brief, power_of_ten

log = logging.getLogger(__name__)

# Inches across two columns of a journal.
FULL_WIDTH = 7.2

_FALLBACK_FONTS = ("Noto Sans CJK JP", "Arial Unicode MS", "Microsoft YaHei")
_SETTINGS: dict[Any, Any] = {
    # Labels hold users' ids, in which a dollar sign is only a dollar sign.
    "text.parse_math": False,
    "font.size": 8,
    "text.color": INK,
    "axes.titlesize": 8.5,
    "figure.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": FAINT,
    "grid.linewidth": 0.5,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {
            "color": MUTED,
            "labelcolor": INK,
            "labelsize": 7,
            "major.width": 0.6,
            "major.size": 2.5,
            "minor.width": 0.4,
            "minor.size": 1.5,
        }.items()
    },
    "legend.frameon": False,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "savefig.dpi": 300,
    # Journals refuse the default Type 3 fonts.
    "pdf.fonttype": 42,
}
_FORMATS: dict[str, Any] = {
    ".pdf": {"metadata": {"CreationDate": None}},
    ".png": {"pil_kwargs": {"compress_level": 2}},
}


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings on Matplotlib's defaults, whatever the user's matplotlibrc says."""
    installed = fontManager.get_font_names()
    fonts = ["DejaVu Sans", *(font for font in _FALLBACK_FONTS if font in installed)]
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update({**_SETTINGS, "font.family": fonts})
        yield


def save(draw: Callable[[], Figure], paths: Iterable[Path]) -> None:
    """Draw a figure in the house style, and write it in the format that each path names."""
    with house_style(), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        figure = draw()
        _without_ligatures(figure)
        for path in paths:
            with atomic(path) as scratch:
                figure.savefig(scratch, **_FORMATS[path.suffix])
            # Laying out takes as long as drawing, and once is enough.
            figure.set_layout_engine("none")
    glyphs = "Some labels use letters that no installed font has. Install Noto Sans CJK."
    for message in {glyphs if "Glyph" in str(w.message) else str(w.message) for w in caught}:
        log.warning("%s: %s", path.stem, message)


def _without_ligatures(figure: Figure) -> None:
    """From Matplotlib 3.11, one ligature makes a PDF subset the font twice, which is slow."""
    if hasattr(Text, "set_fontfeatures"):
        for text in figure.findobj(Text):
            text.set_fontfeatures(["-liga"])


def panels(
    count: int, height: float, columns: int = 3, shared: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels of this height, in rows of at most `columns`."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    width = FULL_WIDTH if columns > 1 else 0.65 * FULL_WIDTH
    figure = Figure(figsize=(width, rows * height), layout="constrained")
    grid = list(figure.subplots(rows, columns, sharex=shared, sharey=shared, squeeze=False).flat)
    for spare in grid[count:]:
        spare.remove()
    for axes in grid[:count]:
        axes.tick_params(labelbottom=True)
    return figure, grid[:count]


def title_panels(axes: list[Axes], titles: list[str], size: float = 8.5) -> None:
    """Title each panel, with a letter when there are several."""
    for place, (panel, title) in enumerate(zip(axes, titles, strict=True)):
        letter = f"({ascii_lowercase[place % 26]}) " if len(axes) > 1 else ""
        panel.set_title(letter + title, fontsize=size)


def say_instead(axes: Axes, message: str) -> None:
    """Fill a panel that has nothing to plot with the reason."""
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    axes.text(0.5, 0.5, message, transform=axes.transAxes, ha="center", va="center", color=MUTED)


def linear_ticks(axis: Axis, most: int = 5) -> None:
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: brief(value)))


def log_ticks(axis: Axis, most: int = 6) -> None:
    """Label a logarithmic axis, whose limits are set, without Matplotlib's maths text."""
    low, high = np.log10(np.sort(axis.get_view_interval()))
    if high - low < 0.7:
        linear_ticks(axis, 3)
        axis.set_minor_locator(NullLocator())
    elif high - low < 2:
        axis.set_major_locator(LogLocator(subs=(1, 3) if high - low > 1.2 else (1, 2, 5)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: brief(value)))
    else:
        plain = low > -3.5 and high < 14.5
        axis.set_major_locator(LogLocator(numticks=most + 2))
        axis.set_major_formatter(
            FuncFormatter(lambda x, _: brief(x) if plain else power_of_ten(round(math.log10(x))))
        )
    axis.set_minor_formatter(NullFormatter())
