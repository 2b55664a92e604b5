"""Views of equilibria: the cobweb, the phase line, the course in time and the bifurcation diagram."""

import contextlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from verhulst.dynamics.equilibria import drift, has_one_variable
from verhulst.dynamics.portrait import Portrait
from verhulst.dynamics.simulation import follow
from verhulst.dynamics.system import System
from verhulst.engine.job import Floats
from verhulst.errors import OptionError, unknown
from verhulst.present.plots.parts import style
from verhulst.present.texts.simulation import values_text

_MARKS: dict[str, dict[str, Any]] = {
    "stable": {"marker": "o", "markerfacecolor": style.INK},
    "unstable": {"marker": "o", "markerfacecolor": "white"},
    "semi-stable": {"marker": "o", "fillstyle": "left", "markerfacecoloralt": "white"},
    "neutral": {"marker": "D", "markerfacecolor": style.FAINT},
}
_BRANCHES = {
    "stable": style.BLUE,
    "unstable": style.VERMILION,
    "semi-stable": style.PURPLE,
    "neutral": style.GREEN,
}
_STEPS = 30


@dataclass(frozen=True)
class _Scene:
    portrait: Portrait

    @property
    def system(self) -> System:
        return self.portrait.system

    @property
    def name(self) -> str:
        return self.system.states[0].name

    @cached_property
    def points(self) -> list[tuple[float, str]]:
        """The first state's value and the stability of each equilibrium that stands alone."""
        return [(each.point[self.name], each.stability) for each in self.portrait.equilibria if not each.free]

    @cached_property
    def extent(self) -> tuple[float, float]:
        """A range of the first state that holds the equilibria and the first value, with room around."""
        ends = [end for each in self.portrait.equilibria for end in each.stretch or () if np.isfinite(end)]
        sizes = [size for size, _ in self.points] + ends + [self.system.first_state(0.0)[0]]
        low, high = (min(sizes), max(sizes)) if np.ptp(sizes) else (sizes[0] - 1, sizes[0] + 1)
        return low - (0.06 if low == 0 else 0.2) * (high - low), high + 0.2 * (high - low)

    @cached_property
    def starts(self) -> list[System]:
        """From the first values where they are given, and otherwise from some that show each basin."""
        system, (low, high) = self.system, self.extent
        firsts = [each for each in system.states if each.initial]
        if np.isfinite(given := system.first_state()[0]):
            sizes = [given]
        elif has_one_variable(system):
            shares = [0.13] if system.is_map else np.linspace(0.09, 0.97, 7)
            sizes = [low + share * (high - low) for share in shares]
        else:
            sizes = [0.4 * high]
        starts = []
        for size in sizes:
            rest = {str(each.initial): size * (each.typed or system.is_map) for each in firsts}
            starts.append(System(system.model, rest | dict(system.values)))
        return starts

    @cached_property
    def times(self) -> Floats:
        if self.system.is_map:
            return np.arange(_STEPS + 1.0)
        rates = [
            abs(each) for found in self.portrait.equilibria for each in found.eigenvalues if np.isfinite(each)
        ]
        return np.linspace(0, 10 * len(self.system.states) / min(filter(None, rates), default=1), 401)


def _mark(ax: Axes, scene: _Scene, on_diagonal: bool) -> None:
    for size, stability in scene.points:
        ax.plot(
            size,
            size * on_diagonal,
            color=style.INK,
            linestyle="none",
            markersize=7,
            zorder=4,
            label=stability,
            **_MARKS[stability],
        )


def _cobweb(ax: Axes, scene: _Scene) -> None:
    orbit = follow(scene.starts[0], scene.times).values[scene.name]
    low, high = scene.extent
    near = orbit[np.abs(orbit - low) < 3 * (high - low)]
    low, high = min(low, near.min() - 0.03 * (high - low)), max(high, near.max() + 0.03 * (high - low))
    sizes, corners = np.linspace(low, high, 400), np.repeat(orbit, 2)
    ax.plot(sizes, sizes, color=style.GREY, linewidth=0.8, label="no change")
    ax.plot(sizes, sizes + drift(scene.system, sizes).value, color=style.VERMILION, label="the map")
    ax.plot(corners[:-1], corners[1:], color=style.BLUE, linewidth=0.9)
    _mark(ax, scene, on_diagonal=True)
    ax.set(xlim=(low, high), ylim=(low, high))
    ax.set(xlabel=style.label(f"{scene.name}[n-1]"), ylabel=style.label(f"{scene.name}[n]"))


def _phase_line(ax: Axes, scene: _Scene) -> None:
    low, high = scene.extent
    sizes = np.linspace(low, high, 400)
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    ax.plot(sizes, drift(scene.system, sizes).value, color=style.VERMILION)
    bounds = np.array([low, *(size for size, _ in scene.points), high])
    middles = (bounds[:-1] + bounds[1:]) / 2
    for middle, sign in zip(middles, drift(scene.system, middles).sign, strict=True):
        if abs(sign) == 1:
            ax.plot([middle], [0], marker=">" if sign > 0 else "<", color=style.BLUE, markersize=7)
    _mark(ax, scene, on_diagonal=False)
    change = f"change of {scene.name} in a step" if scene.system.is_map else f"{scene.name}'"
    ax.set(xlabel=style.label(scene.name), ylabel=style.label(change))


def _time(ax: Axes, scene: _Scene) -> None:
    system, shown = scene.system, []
    for start in scene.starts:
        # One start that is too hard to follow is no reason to lose the picture.
        with contextlib.suppress(OptionError):
            for k, (name, values) in enumerate(follow(start, scene.times).values.items()):
                label = style.label(name) if len(system.model.states) > 1 else None
                marker = "." if system.is_map else ""
                ax.plot(scene.times, values, marker=marker, linewidth=1.1, label=label, **style.line_style(k))
                shown.append(values)
    for each in scene.portrait.equilibria:
        for k, name in enumerate(system.model.states):
            if name not in each.free:
                ax.axhline(each.point[name], color=style.line_style(k)["color"], linewidth=0.7, linestyle=":")
    if len(system.states) == 1 and scene.points and shown:
        low, high = scene.extent
        if np.nanmax(np.abs(np.array(shown) - low)) > 3 * (high - low):
            ax.set_ylim(low - (high - low) / 4, high + (high - low) / 4)
    alone = scene.name if len(system.model.states) == 1 else "value"
    ax.set(xlabel="n" if system.is_map else "time", ylabel=style.label(alone))


def _bifurcation(ax: Axes, scene: _Scene) -> None:
    varied = scene.portrait.bifurcation
    assert varied is not None
    if varied.orbits is not None and varied.orbits.size:
        ax.plot(
            *varied.orbits,
            ".",
            color=style.INK,
            markersize=1.3,
            markeredgewidth=0,
            rasterized=True,
        )
        ax.plot([], [], ".", color=style.INK, markersize=3, label="long run")
    for stability, colour in _BRANCHES.items():
        if (chosen := np.array(varied.stabilities, dtype=str) == stability).any():
            look: dict[str, Any] = {
                "markersize": 2.6,
                "markeredgewidth": 0.5,
                "fillstyle": "full" if stability == "stable" else "none",
            }
            ax.plot(*varied.branches[:, chosen], "o", color=colour, label=stability, **look)
    ax.set(
        xlim=(varied.low, varied.high), xlabel=style.label(varied.parameter), ylabel=style.label(scene.name)
    )


_VIEWS = {"cobweb": _cobweb, "phase-line": _phase_line, "time": _time, "bifurcation": _bifurcation}


def views_of(portrait: Portrait) -> list[str]:
    """The views that this result has, the most telling first."""
    is_simple = len(portrait.system.states) == 1
    is_map = portrait.system.is_map
    has = {
        "bifurcation": portrait.bifurcation,
        "cobweb": is_simple and is_map,
        "phase-line": is_simple,
        "time": True,
    }
    return [view for view, there in has.items() if there]


def draw(portrait: Portrait, ax: Axes | None, *, view: str | None = None) -> Figure:
    system, scene, views = portrait.system, _Scene(portrait), views_of(portrait)
    system.require(system.constants)
    if view is not None and view not in views:
        raise OptionError(unknown("view of this result", view, views))
    shown = [view or views[0]]
    if view is None and ax is None and shown[0] in ("cobweb", "phase-line"):
        shown.append("time")
    axes = style.panels(1, 2, (8.4, 4.2)) if len(shown) > 1 else [style.panel(ax)]
    with np.errstate(all="ignore"):
        for each, name in zip(axes, shown, strict=True):
            _VIEWS[name](each, scene)
    varied = portrait.bifurcation.parameter if portrait.bifurcation and shown == ["bifurcation"] else None
    held = {name: system.values[name] for name in system.constants if name != varied}
    style.finish(axes, ax, system.model.written + (f"   ({values_text(held)})" if held else ""))
    return style.figure_of(axes[0])
