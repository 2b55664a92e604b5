import gzip
import tracemalloc

import pytest

from verhulst import DataError, OptionError
from verhulst.data import limits


def test_a_guessed_code_page_is_named_and_can_be_overridden(read):
    text = "day,对照\n0,1\n1,2\n"
    assert "is a guess" in read(text.encode("gbk")).summary
    named = read(text.encode("gbk"), encoding="gbk")
    assert list(named.names) == ["对照"]
    assert "guess" not in named.summary + read(text).summary
    for encoding, cause in (("utf-8", "not in utf-8"), ("klingon", "no code page"), ("zip", "no code page")):
        with pytest.raises(OptionError, match=cause):
            read(text.encode("gbk"), encoding=encoding)


def test_a_gzip_over_the_limit_is_refused_without_being_held(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 2**29)
    packed = gzip.compress(bytes(2**24)) * 33
    tracemalloc.start()
    with pytest.raises(DataError, match="over the limit"):
        read(packed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < limits.FILE_BYTES / 3


def test_aligned_cells_and_headers_of_several_words(read, points):
    lines = ["Plate   Well Type    Sample   Reading Abs   Meas. Time [s]"]
    lines += [
        f"Plate 1  {well} Unknown Un {well[0]} 1/1 {read + 1}       0.{read + 1}{well[2]}0 {60 * read}.500"
        for well in ("D04", "E05")
        for read in range(3)
    ]
    assert points(read("\n".join(lines))) == {
        "D4": [(0.5, 0.14), (60.5, 0.24), (120.5, 0.34)],
        "E5": [(0.5, 0.15), (60.5, 0.25), (120.5, 0.35)],
    }


def test_dates_of_the_seventeenth_century(read):
    assert list(read("date,ill\n1666-06-19,7\n1666-07-03,14\n").time) == [0, 14]
