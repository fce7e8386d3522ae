"""The wavefront plot as an animated GIF."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap
from PIL import Image

from simdemu.files import replacing
from simdemu.machine.memory import Indices
from simdemu.views.plots import style
from simdemu.views.plots.wavefront import Wavefront, borders

MOST_FRAMES = 100
_DOTS_AN_INCH = 90
# In milliseconds: the whole animation if it can, a frame at the least and most, and the last.
_PLAY, _SHORTEST, _LONGEST, _REST = 9000, 100, 500, 2000


def frame_times(times: Indices) -> list[int]:
    """Each time at which a cell is used; of too many, an even choice that ends with the last."""
    distinct = np.unique(times[times >= 0])
    count = min(len(distinct), MOST_FRAMES)
    chosen = [int(distinct[(frame + 1) * len(distinct) // count - 1]) for frame in range(count)]
    return chosen or [0]


def save(wavefront: Wavefront, path: str | os.PathLike[str]) -> None:
    times = frame_times(wavefront.usage.times)
    with style.styled():
        first, *others = _frames(wavefront, times)
    pause = int(np.clip(_PLAY // len(times), _SHORTEST, _LONGEST))
    durations = [pause] * len(others) + [_REST]
    with replacing(path) as file:
        first.save(file, "GIF", save_all=True, append_images=others, duration=durations, loop=0)


def _frames(wavefront: Wavefront, times: list[int]) -> Iterator[Image.Image]:
    """Draw the finished grid once; a frame covers up what is still to come."""
    figure, axes, usage = wavefront.figure, wavefront.axes, wavefront.usage
    rules = [lines for lines in axes.collections if lines is not wavefront.outline]
    limits = axes.axis()
    extent = wavefront.image.get_extent()
    cover = axes.imshow(usage.times, ListedColormap([style.IDLE]), extent=extent, **style.CELLS)
    axes.axis(limits)
    caption = axes.set_title(usage.clock.unit, loc="left", weight="bold", alpha=0)
    figure.set_dpi(_DOTS_AN_INCH)
    canvas: Any = FigureCanvasAgg(figure)  # Its methods have no annotations.
    cover.set_visible(False)
    canvas.draw()
    cover.set_visible(True)
    finished = canvas.copy_from_bbox(figure.bbox)
    # One palette for all frames, so that no colour flickers.
    palette = _pixels(canvas).quantize(256, Image.Quantize.MAXCOVERAGE)
    for before, now in zip([-1, *times], times, strict=False):
        canvas.restore_region(finished)
        cover.set_data(np.ma.masked_less_equal(usage.times, now))
        wavefront.outline.set_segments(
            borders(usage, (before < usage.times) & (usage.times <= now))
        )
        caption.set(text=f"{usage.clock.unit} {now:,}", alpha=1)
        for artist in (cover, *rules, wavefront.outline, caption):
            axes.draw_artist(artist)
        yield _pixels(canvas).quantize(palette=palette, dither=Image.Dither.NONE)


def _pixels(canvas: Any) -> Image.Image:
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
