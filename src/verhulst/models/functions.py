"""The functions that an equation may call. Nothing else can be called."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Function:
    on_arrays: Callable[..., Any]
    code: str
    """What a kernel computes, from the arguments {0} and {1}."""
    derivatives: tuple[str, ...]
    """One for each argument, in the language of equations, where the arguments are a and b."""
    keeps_unit: bool = False


def _erf(x: Any) -> Any:
    from scipy.special import erf

    return erf(x)


FUNCTIONS = {
    "exp": Function(np.exp, "fast.exp({0})", ("exp(a)",)),
    "expm1": Function(np.expm1, "math.expm1({0})", ("exp(a)",)),
    "log": Function(np.log, "fast.log({0})", ("1/a",)),
    "log1p": Function(np.log1p, "fast.log1p({0})", ("1/(1+a)",)),
    "log10": Function(np.log10, "math.log10({0})", ("1/(a*log(10))",)),
    "log2": Function(np.log2, "fast.log({0}) / math.log(2.0)", ("1/(a*log(2))",)),
    "sqrt": Function(np.sqrt, "math.sqrt({0})", ("0.5/sqrt(a)",)),
    "pow": Function(np.float_power, "fast.power({0}, {1})", ("b*pow(a, b-1)", "pow(a, b)*log(a)")),
    "expit": Function(lambda x: 1 / (1 + np.exp(-x)), "fast.expit({0})", ("expit(a)*(1-expit(a))",)),
    "softplus": Function(lambda x: np.logaddexp(0, x), "fast.softplus({0})", ("expit(a)",)),
    "sin": Function(np.sin, "math.sin({0})", ("cos(a)",)),
    "cos": Function(np.cos, "math.cos({0})", ("-sin(a)",)),
    "tan": Function(np.tan, "math.tan({0})", ("1+tan(a)^2",)),
    "asin": Function(np.arcsin, "math.asin({0})", ("1/sqrt(1-a^2)",)),
    "acos": Function(np.arccos, "math.acos({0})", ("-1/sqrt(1-a^2)",)),
    "atan": Function(np.arctan, "math.atan({0})", ("1/(1+a^2)",)),
    "sinh": Function(np.sinh, "math.sinh({0})", ("cosh(a)",)),
    "cosh": Function(np.cosh, "math.cosh({0})", ("sinh(a)",)),
    "tanh": Function(np.tanh, "math.tanh({0})", ("sech(a)^2",)),
    "sech": Function(
        lambda x: 1 / np.cosh(x), "2.0 / (fast.exp({0}) + fast.exp(-{0}))", ("-sech(a)*tanh(a)",)
    ),
    "erf": Function(_erf, "math.erf({0})", ("2/sqrt(pi)*exp(-a^2)",)),
    "step": Function(lambda x: np.heaviside(x, 1.0), "1.0 if {0} >= 0.0 else 0.0", ("0",)),
    "abs": Function(np.abs, "abs({0})", ("2*step(a)-1",), keeps_unit=True),
    "min": Function(np.minimum, "{1} if {1} < {0} else {0}", ("step(b-a)", "1-step(b-a)"), keeps_unit=True),
    "max": Function(np.maximum, "{1} if {1} > {0} else {0}", ("step(a-b)", "1-step(a-b)"), keeps_unit=True),
}
ALIASES = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "heaviside": "step"}
