"""Coefficients, tests and contrasts as cells, for every result that has them."""

from collections.abc import Sequence

from verhulst.fitting.significance import FTest
from verhulst.inference.comparison.linear_effects import Coefficient, TermTest
from verhulst.present.cells import interval_text
from verhulst.wording import number, p_equals, plain, probability


def interval_columns(level: float) -> list[str]:
    return ["estimate", "SE", f"{level * 100:g}% interval"]


def interval_cells(each: Coefficient) -> list[str]:
    error = each.se
    return [number(each.estimate, error), number(error, error), interval_text(each.lower, each.upper, error)]


def coefficient_cells(each: Coefficient) -> list[str]:
    return [*interval_cells(each), probability(each.p)]


def f_cells(test: FTest) -> list[str]:
    return [number(test.statistic), f"{test.extra}, {plain(test.dof)}", probability(test.p)]


def findings(tests: Sequence[TermTest], level: float) -> str:
    """Completes "The quantity …"."""
    return " and ".join(
        f"{'varies' if each.test.p < 1 - level else 'shows no clear change'} with {each.term} "
        f"({p_equals(each.test.p)})"
        for each in tests
        if each.test.p >= 0
    )
