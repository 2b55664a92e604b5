"""A formula such as "K ~ strain * log(conc)" to a design matrix.

formulaic would evaluate the text as Python, so it never sees it: each variable is worked out here, by our
own parser, and formulaic gets only made-up names and the operators between them.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.engine.job import Floats
from verhulst.errors import ModelError, OptionError, unknown
from verhulst.models.expression import Node
from verhulst.models.parser import MOST_CHARACTERS, mistake, parse

MOST_VARIABLES, MOST_COLUMNS = 10, 500
_PIECE = re.compile(
    r"\s+|(?:\*\*|\^)\s*[1-4](?!\d)|[-+*:/()]|[01](?![\w.])"
    r"|(?P<variable>`[^`]+`|[^\W\d][\w.]*(?:\((?:[^()]|\([^()]*\))*\))?)"
)
_FACTOR = re.compile(r"(?:C|factor)\(\s*`?(.+?)`?\s*\)")


@dataclass(frozen=True)
class Variable:
    text: str
    """As it stands in the formula, without backticks."""
    column: str | None
    """The column, where it is one as it is or as a factor."""
    expression: Node | None = None

    def of(self, values: Mapping[str, Any]) -> Any:
        return (
            values[self.column]
            if self.column is not None
            else self.expression and self.expression.evaluate(values)
        )


def read_variable(text: str, known: Collection[str], kind: str) -> Variable:
    bare = text.strip().strip("`")
    factor = _FACTOR.fullmatch(bare)
    if bare in known or factor or text.startswith("`"):
        column = bare if bare in known or not factor else factor[1]
        if column not in known:
            raise OptionError(unknown(kind, column, known))
        return Variable(bare, column)
    statements = parse(re.sub(r"^I\(|np\.", lambda found: "(" * (found[0] == "I("), bare))
    expression = statements[0].right
    for node in expression.walk():
        if node.op == "call" or len(statements) > 1 or statements[0].left is not None:
            raise mistake(
                bare, node.place, "A formula may use C(...), I(...) and functions such as log(...) only."
            )
        if node.op == "name" and node.name not in known:
            raise OptionError(
                unknown(kind, node.name, known)
                if known
                else f"The series have no {kind}s. Give them some with --layout or --by."
            )
    return Variable(bare, None, expression)


@dataclass(frozen=True)
class Design:
    variables: dict[str, Variable]
    """By made-up name."""
    skeleton: str

    @classmethod
    def read(cls, text: str, labels: Collection[str]) -> "Design":
        if len(text) > MOST_CHARACTERS:
            raise OptionError(f"The formula is over {MOST_CHARACTERS:,} characters long. Shorten it.")
        names: dict[str, str] = {}
        pieces, place = [], 0
        while place < len(text):
            found = _PIECE.match(text, place)
            if found is None:
                raise mistake(
                    text,
                    place,
                    "This cannot stand in a formula. Use labels with + * : and put odd names in `backticks`.",
                )
            pieces.append(names.setdefault(found[0], f"v{len(names)}") if found["variable"] else found[0])
            place = found.end()
        if len(names) > MOST_VARIABLES or len(pieces) > 200:
            raise OptionError(f"The formula is too long: {MOST_VARIABLES} variables is the most. Shorten it.")
        return cls(
            {made: read_variable(each, labels, "label") for each, made in names.items()}, "".join(pieces)
        )

    def frame(self, labels: Mapping[str, Collection[str]], count: int) -> pd.DataFrame:
        """Labels that are all numbers count as such, unless the formula says C(...). A blank is missing."""
        texts = {
            name: pd.Series(list(column), dtype=object).replace("", None) for name, column in labels.items()
        }
        numbers = {
            name: pd.to_numeric(column, errors="coerce").astype(float) for name, column in texts.items()
        }
        frame = pd.DataFrame(index=range(count))
        for made, variable in self.variables.items():
            name = variable.column
            if name is not None and (variable.text != name or numbers[name].count() < texts[name].count()):
                levels = texts[name].dropna().unique()
                order = sorted(levels, key=float if numbers[name].count() == texts[name].count() else str)
                frame[made] = pd.Categorical(texts[name], categories=order)
            else:
                frame[made] = (variable.of(numbers) + np.zeros(count)).astype(float)
        return frame.replace([np.inf, -np.inf], np.nan)

    def matrix(self, frame: pd.DataFrame) -> Any:
        from formulaic import Formula, model_matrix
        from formulaic.errors import FormulaicError

        try:
            terms: Any = Formula(self.skeleton)
            sizes = {
                made: len(frame[made].cat.categories) if frame[made].dtype == "category" else 1
                for made in frame
            }
            if (
                sum(np.prod([float(sizes.get(factor.expr, 1)) for factor in term.factors]) for term in terms)
                > MOST_COLUMNS
            ):
                raise OptionError(
                    f"The formula makes over {MOST_COLUMNS} coefficients. Use fewer interactions or levels."
                )
            return model_matrix(terms, frame, context={})
        except FormulaicError as error:
            raise ModelError(
                "The formula's operators or brackets are out of place. Write it like K ~ a + b + a:b."
            ) from error

    def spoken(self, name: object) -> str:
        """A term or a column of the matrix, in the user's names."""
        return re.sub(r"(?<![^:])v\d+(?![^:\[])", lambda made: self.variables[made[0]].text, str(name))

    def rows_like(self, matrix: Any, frame: pd.DataFrame) -> Floats:
        return np.asarray(matrix.model_spec.get_model_matrix(frame, context={}), dtype=float)
