"""A formula such as "K ~ strain * log(conc)" to a design matrix.

formulaic would evaluate the text as Python, so it never sees it: each variable is worked out here, by our
own parser, and formulaic gets only made-up names and the operators between them.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.data.dataset import Dataset
from verhulst.engine.job import Floats, Mask
from verhulst.errors import DataError, ModelError, OptionError, unknown
from verhulst.fitting.joint.nesting import Grouping
from verhulst.models.expression import Node
from verhulst.models.parser import MOST_CHARACTERS, mistake, parse

MOST_VARIABLES, MOST_COLUMNS = 10, 500
SERIES = "series"
_MOST_PIECES = 200
_PIECE = re.compile(
    r"\s+|(?:\*\*|\^)\s*[1-4](?!\d)|[-+*:/()]|[01](?![\w.])"
    r"|(?P<variable>`[^`]+`|[^\W\d][\w.]*(?:\((?:[^()]|\([^()]*\))*\))?)"
)
_FACTOR = re.compile(r"(?:C|factor)\(\s*`?(.+?)`?\s*\)")
_RANDOM = re.compile(r"(?:^|\+)\s*\(\s*1\s*\|(?P<labels>(?:`[^`]+`|[^()`])+)\)\s*(?=$|[-+])")
_GROUP_LABEL = re.compile(r"(?P<label>(?:`[^`]+`|[^`:/])+)(?P<joint>[:/]?)")

Labels = Mapping[str, np.ndarray]


def labels_of(dataset: Dataset) -> Labels:
    """What a formula may name: the series themselves, and their labels."""
    return {SERIES: np.asarray(dataset.names.astype(str), dtype=object), **dataset.labels}


def split_formula(formula: object, example: str) -> tuple[str, str]:
    left, tilde, right = str(formula).partition("~")
    if not (left.strip() and tilde and right.strip()):
        raise OptionError(
            f'The formula {formula!r} needs a quantity, a ~ and labels. Write it like "{example}".'
        )
    return left.strip(), right.strip()


@dataclass(frozen=True)
class Variable:
    text: str
    """As it stands in the formula, without backticks."""
    column: str | None
    """The column, where it is one as it is or as a factor."""
    expression: Node | None = None

    @property
    def names(self) -> list[str]:
        return [str(self.column)] if self.expression is None else list(self.expression.names())

    def of(self, values: Mapping[str, Any]) -> Any:
        return values[str(self.column)] if self.expression is None else self.expression.evaluate(values)


def read_variable(text: str, known: Collection[str], kind: str) -> Variable:
    bare = text.strip().strip("`")
    factor = _FACTOR.fullmatch(bare)
    if bare in known or factor or text.startswith("`"):
        column = bare if bare in known or not factor else factor[1]
        if column not in known:
            raise OptionError(unknown(kind, column, known))
        return Variable(bare, column)
    statements = parse(re.sub(r"^I\(|np\.", lambda found: "(" if found[0] == "I(" else "", bare))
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


def _random_terms(text: str, known: Collection[str]) -> Iterator[tuple[str, ...]]:
    """What follows the bar in (1|site), (1|site:plot) or (1|site/plot), the last being both the others."""
    labels: tuple[str, ...] = ()
    for found in _GROUP_LABEL.finditer(text):
        label = found["label"].strip().strip("`")
        if label not in known:
            raise OptionError(unknown("label", label, known))
        labels += (label,)
        if found["joint"] != ":":
            yield labels
    if text.endswith(":") or not labels:
        raise OptionError(f"(1|{text}) lacks a label. Write it like (1|site) or (1|site/plot).")


def _pieces(text: str) -> Iterator[re.Match[str]]:
    place = 0
    while place < len(text):
        found = _PIECE.match(text, place)
        if found is None:
            advice = "Use labels with + * : and put odd names in `backticks`."
            if text[place] == "|":
                advice = "A random term is added on its own, as in + (1|site), and takes no slope."
            raise mistake(text, place, f"This cannot stand in a formula. {advice}")
        yield found
        place = found.end()


@dataclass(frozen=True)
class Term:
    name: str
    variables: frozenset[str]
    """By made-up name. The intercept has none."""
    columns: list[int]


@dataclass(frozen=True)
class ModelMatrix:
    values: Floats
    """A row a series."""
    names: list[str]
    terms: list[Term]
    spec: Any = None
    """formulaic's, which a lone intercept does without."""

    def rows_for(self, frame: pd.DataFrame) -> Floats:
        if self.spec is None:
            return np.ones((len(frame), 1))
        return np.asarray(self.spec.get_model_matrix(frame, context={}), dtype=float)

    def check_rank(self) -> None:
        lengths = np.linalg.norm(self.values, axis=0) + 1e-300
        if np.linalg.matrix_rank(self.values / lengths) < len(self.names):
            raise DataError(
                "The formula's terms cannot be told apart: "
                "one is constant, repeats another, or has an empty combination. Drop it."
            )


@dataclass(frozen=True)
class Design:
    """The right side of a formula."""

    variables: dict[str, Variable]
    """By made-up name."""
    skeleton: str
    random: tuple[tuple[str, ...], ...] = ()
    """For each random term, the labels that together make its groups."""

    @classmethod
    def read(cls, text: str, labels: Collection[str]) -> "Design":
        if len(text) > MOST_CHARACTERS:
            raise OptionError(f"The formula is over {MOST_CHARACTERS:,} characters long. Shorten it.")
        random = [term for found in _RANDOM.finditer(text) for term in _random_terms(found["labels"], labels)]
        if random:
            text = _RANDOM.sub("", text).strip().removeprefix("+") or "1"
        names: dict[str, str] = {}
        pieces = [
            names.setdefault(found[0], f"v{len(names)}") if found["variable"] else found[0]
            for found in _pieces(text)
        ]
        if len(names) + len(random) > MOST_VARIABLES or len(pieces) > _MOST_PIECES:
            raise OptionError(f"The formula is too long: {MOST_VARIABLES} variables is the most. Shorten it.")
        variables = {made: read_variable(each, labels, "label") for each, made in names.items()}
        return cls(variables, "".join(pieces).strip(), tuple(dict.fromkeys(random)))

    @property
    def labels(self) -> list[str]:
        """Those that the ordinary terms read."""
        return list(dict.fromkeys(name for each in self.variables.values() for name in each.names))

    def frame(self, labels: Labels) -> pd.DataFrame:
        """Labels that are all numbers count as such, unless the formula says C(...). A blank is missing."""
        count = len(labels[SERIES])
        texts = {name: pd.Series(labels[name], dtype=object).replace("", None) for name in self.labels}
        numbers = {
            name: pd.to_numeric(column, errors="coerce").astype(float) for name, column in texts.items()
        }
        columns: dict[str, Any] = {}
        for made, variable in self.variables.items():
            name = variable.column
            if name is not None and (variable.text != name or numbers[name].count() < texts[name].count()):
                levels = texts[name].dropna().unique()
                order = sorted(levels, key=float if numbers[name].count() == texts[name].count() else str)
                columns[made] = pd.Categorical(texts[name], categories=order)
            else:
                values = np.asarray(variable.of(numbers) + np.zeros(count), dtype=float)
                columns[made] = np.where(np.isfinite(values), values, np.nan)
        return pd.DataFrame(columns, index=range(count))

    def labelled(self, labels: Labels) -> Mask:
        """The series that have every label, in a form that the formula can use."""
        known = np.ones(len(labels[SERIES]), dtype=bool)
        if self.variables:
            known &= self.frame(labels).notna().all(axis=1).to_numpy()
        for name in {name for term in self.random for name in term}:
            known &= labels[name] != ""
        return known

    def groupings(self, labels: Labels) -> list[Grouping]:
        return [Grouping.by(":".join(term), [labels[name] for name in term]) for term in self.random]

    def matrix(self, frame: pd.DataFrame) -> ModelMatrix:
        if self.skeleton == "1":
            return ModelMatrix(np.ones((len(frame), 1)), ["Intercept"], [Term("1", frozenset(), [0])])
        from formulaic import Formula, model_matrix
        from formulaic.errors import FormulaicError

        try:
            formula: Any = Formula(self.skeleton)
            _check_width(formula, frame)
            matrix = model_matrix(formula, frame, context={})
        except FormulaicError as error:
            raise ModelError(
                "The formula's operators or brackets are out of place. Write it like K ~ a + b + a:b."
            ) from error
        terms = [
            Term(self.spoken(term), frozenset({each.expr for each in term.factors} - {"1"}), list(columns))
            for term, columns in matrix.model_spec.term_indices.items()
        ]
        names = [self.spoken(name) for name in matrix.columns]
        return ModelMatrix(np.asarray(matrix, dtype=float), names, terms, matrix.model_spec)

    def spoken(self, name: object) -> str:
        """A term or a column of the matrix, in the user's names."""
        return re.sub(r"(?<![^:])v\d+(?![^:\[])", lambda made: self.variables[made[0]].text, str(name))


def levels_in(column: "pd.Series[Any]") -> list[str]:
    """A factor's levels; a column of numbers has none."""
    return list(column.cat.categories) if column.dtype == "category" else []


def rows_of(frame: pd.DataFrame, kept: Mask) -> pd.DataFrame:
    """Without the levels that only other rows had."""
    frame = frame[kept]
    return frame.assign(
        **{
            str(made): column.cat.remove_unused_categories()
            for made, column in frame.items()
            if levels_in(column)
        }
    )


def _check_width(formula: Any, frame: pd.DataFrame) -> None:
    sizes = {made: float(len(levels_in(column)) or 1) for made, column in frame.items()}
    if (
        sum(np.prod([sizes.get(factor.expr, 1) for factor in term.factors]) for term in formula)
        > MOST_COLUMNS
    ):
        raise OptionError(
            f"The formula makes over {MOST_COLUMNS} coefficients. Use fewer interactions or levels."
        )
