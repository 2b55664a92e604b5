"""NIST's reference problems for nonlinear regression, as typed formulas."""

import re

import numpy as np
import pytest

import verhulst as vh

PROBLEMS = """Bennett5 BoxBOD Chwirut1 Chwirut2 DanWood ENSO Eckerle4 Gauss1 Gauss2 Gauss3 Hahn1 Kirby2
Lanczos1 Lanczos2 Lanczos3 MGH09 MGH10 MGH17 Misra1a Misra1b Misra1c Misra1d Rat42 Rat43
Roszman1 Thurber"""


@pytest.fixture(params=PROBLEMS.split())
def problem(request, shared):
    text = (shared / "nist" / f"{request.param}.dat").read_text()
    formula = " ".join(re.search(r"^\s+y\s+=(.*?)\+\s+e\s*$", text, re.S | re.M)[1].split())
    table = {
        name: [float(each) for each in row.split()]
        for name, row in re.findall(r"^\s+(b\d+) =(.*)$", text, re.M)
    }
    y, x = np.loadtxt(text.splitlines()[60:]).T
    return (
        request.param,
        {"model": formula, "time": x, "value": y},
        table,
        float(re.search(r"Squares:\s+(\S+)", text)[1]),
    )


@pytest.mark.parametrize("which", [0, 1])
def test_from_the_official_starts(problem, which):
    name, arguments, table, _ = problem
    fit = vh.fit(start={parameter: row[which] for parameter, row in table.items()}, **arguments)
    for parameter, row in table.items():
        assert fit.params[parameter] == pytest.approx(row[2], rel=1e-6, abs=0)
        # Lanczos1's residuals are rounding errors, so its standard errors are too.
        if name != "Lanczos1":
            assert fit.stderr[parameter] == pytest.approx(row[3], rel=1e-4, abs=0)


def test_from_no_start(problem):
    _, arguments, _, certified = problem
    assert vh.fit(**arguments).rss == pytest.approx(certified, rel=1e-6, abs=1e-24)
