"""The options that say how a model is fitted, and the sets of options that the public functions take."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Any, TypedDict

from verhulst.keywords.figures import CurveOptions
from verhulst.keywords.keyword import Keyword, Names
from verhulst.keywords.output import OutputOptions
from verhulst.keywords.reading import DataOptions

_model = partial(Keyword, panel="Model")
_inference = partial(Keyword, panel="Inference")


class SpecificationOptions(TypedDict, total=False):
    start: Annotated[
        Mapping[str, float] | None,
        _model("A starting value, never needed.", "K=500", repeatable=True, in_python='As {"K": 500}.'),
    ]
    fixed: Annotated[
        Mapping[str, float] | None,
        _model("Hold a parameter.", "K=30", repeatable=True, flag="fix", in_python='As {"K": 30}.'),
    ]
    bounds: Annotated[
        Mapping[str, tuple[float | None, float | None]] | None,
        _model(
            "Limit a parameter; either end may be left out.",
            "r=0:2",
            repeatable=True,
            flag="bound",
            in_python='As {"r": (0, None)}.',
        ),
    ]
    weights: Annotated[
        Any, _model("A column of weights, as 1/variance.", "COL", in_python="With arrays, an array.")
    ]
    effort: Annotated[
        Any,
        _model(
            "The column of nights, tillers or sweeps behind each count. The curve is then per unit of it.",
            "COL",
            in_python="With arrays, an array.",
        ),
    ]
    total: Annotated[
        Any,
        _model(
            "The column or number out of which each count is. The curve is then a share, from 0 to 1.",
            "COL|N",
            in_python="With arrays, a number or an array.",
        ),
    ]
    observe: Annotated[
        Names | Mapping[str, Any] | None,
        _model(
            "A measured state or definition of a system, and its column.",
            "STATE=COL",
            repeatable=True,
            in_python='As {"I": "in_bed"}; with arrays, an array for each state.',
        ),
    ]
    percentiles: Annotated[
        str | float | Sequence[float] | None,
        _model(
            "Also give the times of these percentages of a rise, or of a peak's area.",
            "5,25",
            in_python="As [5, 25].",
        ),
    ]
    min_growth: Annotated[
        float | None, _model("The least rise that counts as growth.", "X", shell_type=float)
    ]
    inputs: Annotated[
        Names | Mapping[str, Any] | None,
        _model(
            "A name in the equation that is data: a column, a label or a driver.",
            "NAME[=COL]",
            repeatable=True,
            flag="input",
            in_python='As ["catch"] or {"T": "temp"}; with arrays, an array for each.',
        ),
    ]
    t0: Annotated[Any, _model("The time of the first values. Default: the first observation's.", "T")]
    level: Annotated[
        float | None, _inference("The intervals' level. Default: 0.95.", "0.95", shell_type=float)
    ]
    seed: Annotated[int | None, _inference("The seed of every random draw. Default: 0.", "N", shell_type=int)]


class IntervalOptions(TypedDict, total=False):
    ci: Annotated[
        str | None, _inference("The intervals: wald (the default), log, profile or bootstrap.", "METHOD")
    ]
    rivals: Annotated[
        Names | None,
        _inference("Other curves that the intervals allow for, as those of auto do.", "MODEL,MODEL"),
    ]
    draws: Annotated[int | None, _inference("The bootstrap's draws. Default: 2000.", "N", shell_type=int)]


class ReadOptions(DataOptions, OutputOptions, total=False):
    pass


class ModelOptions(ReadOptions, SpecificationOptions, total=False):
    pass


class FitOptions(ModelOptions, IntervalOptions, CurveOptions, total=False):
    pass
