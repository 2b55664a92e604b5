"""Functions of R, NumPy, MATLAB and spreadsheets, each as a formula in our own."""

from dataclasses import dataclass

from verhulst.models.expression import Node
from verhulst.models.parser import formula


@dataclass(frozen=True)
class Borrowed:
    arguments: str
    body: str
    defaults: tuple[str, ...] = ()
    """Of the last arguments."""

    def applied(self, given: tuple[Node, ...]) -> Node | None:
        """None if the arguments are too few or too many."""
        names = self.arguments.split(", ")
        missing = len(names) - len(given)
        if not 0 <= missing <= len(self.defaults):
            return None
        filled = [*given, *map(formula, self.defaults[len(self.defaults) - missing :])]
        return formula(self.body).substitute(dict(zip(names, filled, strict=True)))


_GREATER, _LESSER = Borrowed("a, b", "max(a, b)"), Borrowed("a, b", "min(a, b)")
_STANDARD = ("0", "1")

# By their names in lower case. A state or a definition of the same name comes first.
BORROWED = {
    "sslogis": Borrowed("input, Asym, xmid, scal", "Asym*expit((input - xmid)/scal)"),
    "ssfpl": Borrowed("input, A, B, xmid, scal", "A + (B - A)*expit((input - xmid)/scal)"),
    "ssgompertz": Borrowed("x, Asym, b2, b3", "Asym*exp(-b2*b3^x)"),
    "ssweibull": Borrowed("x, Asym, Drop, lrc, pwr", "Asym - Drop*exp(-exp(lrc)*x^pwr)"),
    "ssasymp": Borrowed("input, Asym, R0, lrc", "Asym + (R0 - Asym)*exp(-exp(lrc)*input)"),
    "ssasympoff": Borrowed("input, Asym, lrc, c0", "Asym*(1 - exp(-exp(lrc)*(input - c0)))"),
    "ssasymporig": Borrowed("input, Asym, lrc", "Asym*(1 - exp(-exp(lrc)*input))"),
    "ssbiexp": Borrowed("input, A1, lrc1, A2, lrc2", "A1*exp(-exp(lrc1)*input) + A2*exp(-exp(lrc2)*input)"),
    "ssmicmen": Borrowed("input, Vm, K", "Vm*input/(K + input)"),
    "ssfol": Borrowed(
        "Dose, input, lKe, lKa, lCl",
        "Dose*exp(lKe + lKa - lCl)*(exp(-exp(lKe)*input) - exp(-exp(lKa)*input))/(exp(lKa) - exp(lKe))",
    ),
    "plogis": Borrowed("q, location, scale", "expit((q - location)/scale)", _STANDARD),
    "pnorm": Borrowed("q, mean, sd", "(1 + erf((q - mean)/sd/sqrt(2)))/2", _STANDARD),
    "dnorm": Borrowed("x, mean, sd", "exp(-((x - mean)/sd)^2/2)/(sd*sqrt(2*pi))", _STANDARD),
    "power": Borrowed("a, b", "a^b"),
    "square": Borrowed("a", "a^2"),
    "exp2": Borrowed("a", "2^a"),
    "erfc": Borrowed("a", "1 - erf(a)"),
    "fabs": Borrowed("a", "abs(a)"),
    "maximum": _GREATER,
    "pmax": _GREATER,
    "minimum": _LESSER,
    "pmin": _LESSER,
}
