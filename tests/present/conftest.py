import pandas as pd
import pytest

import verhulst as vh
from verhulst.present.plots.parts.style import off_screen


@pytest.fixture
def offscreen():
    with off_screen():
        yield


@pytest.fixture(scope="session")
def plate():
    return vh.fit_many("example:plate", "logistic4")


@pytest.fixture(scope="session")
def odd_text():
    """Markup for HTML, Matplotlib and the terminal at once."""
    return "_<script>x</script> $\\bad{$ \x1b[2J"


@pytest.fixture(scope="session")
def odd_frame(odd_text):
    yeast = vh.read("example:yeast").table()
    parts = [
        pd.DataFrame({"$t$": yeast["time"], odd_text: yeast["value"] * size, "lot": f"{odd_text}{size}"})
        for size in (1, 2, 3)
    ]
    return pd.concat(parts).assign(dose=lambda frame: frame["lot"].str[-1])
