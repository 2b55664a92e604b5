from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import pytest

from verhulst.cli.main import main

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """Other people's data files, which are kept beside the repository and not in it."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the third-party data in ../shared/data, which is not part of the repository")
    return SHARED_DATA


@pytest.fixture
def run(capsys):
    """Runs the command line in this process, and gives its exit status, output and messages."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(each) for each in arguments])
        return SimpleNamespace(status=stopped.value.code, **capsys.readouterr()._asdict())

    return call


@pytest.fixture(scope="session")
def printed():
    """Checks values against a source's, to the digits that it shows."""

    def check(found, **expected):
        for name, text in expected.items():
            half_unit = 0.5 * 10.0 ** Decimal(text).as_tuple().exponent
            # The source rounded too, so a value on the edge may fall either way.
            assert found[name] == pytest.approx(float(text), rel=0, abs=1.1 * half_unit), name

    return check
