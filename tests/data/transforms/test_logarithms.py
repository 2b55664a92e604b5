import math

import pytest

from verhulst import DataError, OptionError


@pytest.mark.parametrize(("base", "raised"), [(10, 100), ("2", 4), ("e", math.e**2)])
def test_logarithms_are_raised_before_the_blank(read, base, raised):
    dataset = read("t,log10_cfu\n0,0\n1,2\n", logged=base, blank=1)
    assert list(dataset.value) == pytest.approx([0, raised - 1])
    assert (dataset.axes.value_name, dataset.notes, dataset.suggestions) == ("cfu − blank", (), {})


def test_what_is_no_logarithm_is_refused(read):
    with pytest.raises(DataError, match="5000 is too large"):
        read("t,n\n0,1\n1,5000\n", logged=10)
    with pytest.raises(OptionError, match="10, 2 or e"):
        read("t,n\n0,1\n1,5\n", logged=3)


@pytest.mark.parametrize(
    ("header", "base"),
    [
        *[
            (header, "10")
            for header in ("log10_cfu", "LOG10N", "log CFU/ml", "logN", "CFU (log10)", "logcfu")
        ],
        *[("ln_n", "e"), ("lnOD", "e"), ("log2", "2"), ("log_abundance", None)],
    ],
)
def test_a_header_suggests_the_base(read, header, base):
    dataset = read(f"t,{header}\n0,1\n1,2\n")
    assert dataset.suggestions.get("logged") == base
    assert [note.code for note in dataset.notes] == ["looks-logged"]


@pytest.mark.parametrize("header", ["loggerheads", "LOGAN", "Logan", "catalog", "logistic", "kiln", "logs"])
def test_other_words_suggest_nothing(read, header):
    assert read(f"t,{header}\n0,1\n1,2\n").notes == ()
