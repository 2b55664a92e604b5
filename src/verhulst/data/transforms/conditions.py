"""The conditions of `--where`: one comparison each."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from verhulst.data.dataset import Floats, Mask, Texts
from verhulst.data.options import fold, split_names
from verhulst.data.parsing.dates import is_date, parse_dates
from verhulst.data.parsing.numerals import marks_shown, parse_numbers
from verhulst.data.parsing.times import as_moment, as_number
from verhulst.data.parsing.wells import plain_name
from verhulst.errors import OptionError, unknown

_CONDITION = re.compile(r"(.+?)(<=|>=|!=|==|=|<|>)(.*)", re.DOTALL)
_ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


@dataclass(frozen=True)
class Condition:
    name: str
    sign: str
    target: str

    @classmethod
    def parse(cls, text: str) -> "Condition":
        found = _CONDITION.fullmatch(text.replace("≤", "<=").replace("≥", ">=").replace("≠", "!="))
        if found is None:
            raise OptionError(
                f"Cannot read the condition {text[:60]!r}. Write a column, one of = != < <= > >=, "
                'and a value, in quotes: --where "conc<=4".'
            )
        return cls(_unquoted(found[1]), found[2].replace("==", "="), _unquoted(found[3]))

    def __str__(self) -> str:
        return f"{self.name}{self.sign}{self.target}"

    def number(self) -> float:
        number = as_number(self.target)
        if number is None:
            raise OptionError(
                f"In --where {str(self)!r}, {self.target!r} is not a number. "
                "Give one condition to each --where."
            )
        return number

    def on_numbers(self, numbers: Floats, target: float | Floats) -> Mask:
        """NaN meets only `!=`. Numbers that differ by rounding alone are equal."""
        equal = np.isclose(numbers, target, rtol=1e-13, atol=0)
        if self.sign in _ORDERS:
            met: Mask = np.where(equal, "=" in self.sign, _ORDERS[self.sign](numbers, target))
            return met
        return equal if self.sign == "=" else ~equal

    def on_texts(self, texts: Texts) -> Mask:
        codes, levels = pd.factorize(texts)
        if self.sign in _ORDERS:
            return self._in_order(levels.tolist())[codes]
        targets = split_names(self.target, levels.tolist()) or [""]
        hits = [matching(target, levels) for target in targets]
        for target, hit in zip(targets, hits, strict=True):
            if target and not hit.any():
                raise OptionError(unknown(self.name, target, filter(None, levels)))
        equal: Mask = np.any(hits, axis=0)[codes]
        return equal if self.sign == "=" else ~equal

    def _in_order(self, levels: list[str]) -> Mask:
        if (moment := as_moment(self.target)) is not None and any(map(is_date, levels)):
            met: Mask = _ORDERS[self.sign](parse_dates(levels), np.datetime64(moment))
            return met
        numbers = label_numbers(levels)
        if np.isnan(numbers).all():
            raise OptionError(f"{self.name!r} holds no numbers, so --where can compare it only by = or !=.")
        return self.on_numbers(numbers, self.number())


def matching(target: str, texts: Texts) -> Mask:
    """The texts equal to the target; failing any, those equal but for case, or as wells, or as numbers."""
    equal: Mask = texts == target
    if not equal.any():
        wanted = fold(plain_name(target))
        equal = np.array([fold(plain_name(text)) == wanted for text in texts], dtype=bool)
    if not equal.any() and (number := as_number(target)) is not None:
        equal = label_numbers(texts.tolist()) == number
    return equal


def label_numbers(texts: list[str]) -> Floats:
    return parse_numbers(texts, "," if marks_shown(texts) == {","} else ".")


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'`" else text
