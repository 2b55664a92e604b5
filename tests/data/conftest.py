import pytest

from verhulst.data.read import read_prepared


@pytest.fixture
def save(tmp_path):
    def save(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    """The dataset in some text or bytes."""
    return lambda content, **options: read_prepared(save(content), **options)


@pytest.fixture
def points():
    """A dataset as {series: [(time, value), ...]}, with times rounded to compare as written."""

    def points(dataset):
        found = {}
        for name, time, value in dataset.tidy().iloc[:, :3].itertuples(index=False):
            found.setdefault(name, []).append((round(time, 6), round(value, 9)))
        return found

    return points
