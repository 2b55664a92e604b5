from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """Other people's data files, which are kept beside the repository and not in it."""
    if not SHARED_DATA.is_dir():
        pytest.skip("needs the third-party data in ../shared/data, which is not part of the repository")
    return SHARED_DATA
