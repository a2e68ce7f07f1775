"""A movie of an excerpt: one still picture, over which the browser moves a few lines."""

import base64
import io
import json
import uuid
from html import escape
from string import Template

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..plotting import LABELS, centerlines
from ._display import show_html
from ._excerpt import FIELDS, Excerpt

MOST_FRAMES, MOST_POINTS = 400, 51
SECONDS_PER_CYCLE = 1.5
PLAYER = Template("""<div class="movie" id="$id">
<svg viewBox="0 0 $width $height" role="img" aria-label="$description" style="width: 100%">
<image width="$width" height="$height" href="data:image/png;base64,$picture"/>
<path d="$first" fill="none" stroke="#D55E00" stroke-width="4" stroke-linejoin="round"/></svg>
<div style="display: flex; gap: 0.8em; align-items: center">
<button type="button" style="min-width: 4.5em">Play</button>
<input type="range" aria-label="frame" max="$last" value="0" style="flex: 1; min-width: 0">
<output style="min-width: 4.5em; text-align: right"></output></div></div>
<script>(() => {
  const [paths, times] = [$paths, $times];
  const [path, button, slider, clock] =
    document.getElementById("$id").querySelectorAll("path, button, input, output");
  let timer = null;
  const show = (frame) => {
    slider.value = frame;
    path.setAttribute("d", paths[frame]);
    clock.textContent = times[frame];
  };
  const play = (on) => {
    clearInterval(timer);
    timer = on ? setInterval(() => show((slider.valueAsNumber + 1) % paths.length), $delay) : null;
    button.textContent = on ? "Pause" : "Play";
  };
  button.onclick = () => play(timer === null);
  slider.oninput = () => { play(false); show(slider.valueAsNumber); };
  show(0);
  play(!matchMedia("(prefers-reduced-motion: reduce)").matches);
})();</script>""")


def show_movie(excerpt: Excerpt, description: str) -> None:
    """Play the excerpt in slow motion, with a pause button and a slider.

    Tag the cell `nbval-ignore-output`: the stored notebook keeps only `description`, the alt text.
    """
    show_html(movie_html(excerpt, description), description, movie=True)


def movie_html(excerpt: Excerpt, description: str) -> str:
    gamma = excerpt.fields.gamma
    points = np.linspace(0, gamma.sizes["s"] - 1, min(MOST_POINTS, gamma.sizes["s"]))
    frames = slice(None, None, -(-gamma.sizes["time"] // MOST_FRAMES))
    shapes = centerlines(gamma[frames])[:, points.round().astype(int)]
    gamma = gamma[frames, points.round().astype(int)]

    figure = Figure(figsize=(8, 5.2), dpi=110)
    layout = [[name, side] for name, side in zip(np.repeat(list(FIELDS), 2), "pppsss", strict=True)]
    panels = figure.subplot_mosaic(layout, width_ratios=(3, 2))
    kymographs = {name: panels[name] for name in FIELDS}
    excerpt.draw(kymographs)
    for axes in list(kymographs.values())[:-1]:
        axes.set(xlabel="", xticklabels=[])
    panels["p"].set(xlabel=LABELS["s"], ylabel=FIELDS["gamma"][0])
    panels["s"].set(xlabel="$x$ ($L$)", ylabel="$y$ ($L$)")
    panels["s"].set_aspect("equal", adjustable="datalim")
    curves = {
        panels["p"]: np.stack(np.broadcast_arrays(gamma.s, gamma), axis=-1),
        panels["s"]: np.stack([shapes.real, shapes.imag], axis=-1),
    }
    for axes, lines in curves.items():
        axes.add_collection(LineCollection(list(lines), color="0.8", linewidth=0.5))
        axes.autoscale_view()
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi="figure")  # which also settles the layout

    cursors = np.stack(np.broadcast_arrays(gamma.time.values[:, None], [0, 1]), axis=-1)
    curves |= dict.fromkeys(kymographs.values(), cursors)
    paths = [
        "".join(_path(axes, lines[frame]) for axes, lines in curves.items())
        for frame in range(len(gamma))
    ]
    return PLAYER.substitute(
        id=f"movie-{uuid.uuid4().hex}",
        description=escape(description),
        width=round(figure.bbox.width),
        height=round(figure.bbox.height),
        picture=base64.b64encode(picture.getvalue()).decode(),
        first=paths[0],
        paths=json.dumps(paths),
        last=len(paths) - 1,
        times=json.dumps([f"{time:.1f} ms" for time in gamma.time.values]),
        delay=round(1e3 * SECONDS_PER_CYCLE * excerpt.cycles / len(paths)),
    )


def _path(axes: Axes, line: NDArray[np.floating]) -> str:
    """A line in data coordinates as an SVG path in the picture's pixels, which count downward."""
    height = axes.figure.bbox.height
    return "M" + " ".join(f"{x:.1f},{height - y:.1f}" for x, y in axes.transData.transform(line))
