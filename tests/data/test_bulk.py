"""The fast reader must agree with the careful one."""

import pandas as pd
import pytest

from verhulst.data import bulk, limits
from verhulst.data.options import Options
from verhulst.errors import DataError

LONG = "site,day,count\n" + "".join(
    f"{site:02},{day},{day * site / 8}\n" for site in range(1, 41) for day in range(30)
)
STAMPS = pd.date_range("2020-01-01", periods=1200, freq="7min")
LATE = "39,7,34.125"

REGULAR = {
    "clean": LONG,
    "titles and a footer": "Counts\nby us, 2020\n\n" + LONG + "\nTotal,,99\n",
    "crlf and a mark": "\ufeff" + LONG.replace("\n", "\r\n"),
    "utf-16": LONG.encode("utf-16"),
    "a late accent": LONG.replace("\n40,", "\nZürich,").encode("cp1252"),
    "decimal commas": LONG.replace(",", ";").replace(".", ","),
    "spaces": LONG.replace(",", " "),
    "a late word": LONG.replace(LATE, "39,7,OVRFLW"),
    "a late word among decimal commas": LONG.replace(LATE, "39,7,OVRFLW").replace(",", ";").replace(".", ","),
    "a late gap": LONG.replace(LATE, "39,7,"),
    "a late thousands mark": LONG.replace(LATE, '39,7,"1,234.5"'),
    "a label NA": LONG.replace("\n40,", "\nNA,"),
    "no header": LONG.partition("\n")[2].replace("\n", "\nx").removesuffix("x").replace("01,", "x01,", 1),
    "timestamps": "time,od\n" + "".join(f"{stamp},{index / 8}\n" for index, stamp in enumerate(STAMPS)),
    "a series a row": "site,1990,1991,1992\n"
    + "".join(f"s{row},{row},{row + 0.5},\n" for row in range(1200)),
}
IRREGULAR = {
    "a second table": "Spring\n" + LONG + "\nAutumn\n" + LONG,
    "a late open quotation mark": LONG.replace(LATE, '39,7,"34.125'),
    "a late comment": LONG.replace(LATE, LATE + ",recounted"),
}


@pytest.mark.parametrize("name", [*REGULAR, *IRREGULAR])
def test_both_readers_agree(monkeypatch, read, save, name):
    content = (REGULAR | IRREGULAR)[name]
    careful = read(content)
    monkeypatch.setattr(bulk, "SMALLEST", 0)
    assert (bulk.read_in_bulk(content if name == "utf-16" else save(content), Options()) is not None) == (
        name in REGULAR
    )
    fast = read(content)
    pd.testing.assert_frame_equal(fast.tidy(), careful.tidy())
    assert (fast.axes, fast.series_notes) == (careful.axes, careful.series_notes)


def test_limit(monkeypatch, read):
    monkeypatch.setattr(bulk, "SMALLEST", 0)
    monkeypatch.setattr(limits, "CELLS_IN_BULK", 1000)
    with pytest.raises(DataError, match="over the limit"):
        read(LONG)
