"""What a column's header suggests about its part in the table."""

import re
from functools import lru_cache

from verhulst.data.parsing.units import UNIT_OF_WORD, words_of


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_TIME = word_set(
    "time times t date dates datetime timestamp timepoint elapsed duration period zeit datum temps tiempo "
    "tempo tijd tid fecha czas время дата 时间 時間 日期 日付 month months monat mois mes decade"
)
_STEPS = word_set(
    "x season round generation gen step cycle reading read age census passage visit iteration quarter"
)
_FILLERS = word_set("of in since after the nr no number point kinetic rel relative run sampling hh mm ss ms")
_IDENTIFIERS = word_set(
    "id series rep replicate replicates repeat block plot well plate site station strain species subject "
    "sample group treatment trial run batch flask tank cage tree trap country region code fips isolate "
    "plant pot tube vial animal individual line clone genotype condition culture name location state "
    "county city"
)
_SETTINGS = word_set("conc concentration dose dilution lat latitude lon long longitude elevation altitude")
_REMARKS = word_set(
    "note notes comment comments remark remarks flag flags status quality observer operator weekday "
    "weather source footnote footnotes phase qc bemerkung kommentar"
)
_SPREADS = word_set("sd se sem std stdev stderr err error ci variance sigma uncertainty")
_TOTALS = word_set(
    "total totals sum mean average avg gesamt summe subtotal suma somme totale totaal 合计 合計 итого"
)
_STATISTICS = word_set("n min max median count cv cum cumulative percent proportion") | _SPREADS | _TOTALS
_OBSERVERS = word_set(
    "observer observers recorder counter surveyor scorer initials beobachter observateur observador"
)
_CODES = word_set("id code uid key")
_NUMBERED_THINGS = word_set(
    "site station plot block rep replicate transect quadrat trap species subject plate well"
)
_TEMPERATURE = re.compile(
    r"(?i:temp(?:erat\w*)?)(?![^\W\d_])|T ?[^\x00-\x7f]{1,3}(?: |C|$)|T\? |\D{0,40}[(\[][°º]C[)\]]"
)


@lru_cache(maxsize=4096)
def time_rank(header: str) -> int:
    """3 for a header that means time and nothing else, 2 if it mentions time, 1 for a count of steps."""
    words = [word for word in words_of(header) if word not in _FILLERS]
    if not words or is_temperature(header) or re.fullmatch(r"[^\W\d_]+[ _.-]?\d+", header):
        return 0
    timely = [word in _TIME or word in UNIT_OF_WORD for word in words]
    if all(timely) and len(words) == 1 and len(words[0]) == 1 and words[0].isascii():
        return 2 if words[0] == "t" else int(header.islower())  # S and D are states more often than units.
    if all(timely):
        return 3
    if any(is_time and len(word) > 1 for word, is_time in zip(words, timely, strict=True)):
        rate = re.search(r"/|\bper\b|_per_", header) and not timely[0]
        return 0 if rate else 2
    return int(words[0] in _STEPS and len(words) == 1)


def counts_reads(header: str) -> bool:
    return words_of(header)[:1] in (["read"], ["reading"], ["cycle"])


def is_temperature(header: str) -> bool:
    return _TEMPERATURE.match(header) is not None


def is_identifier(header: str) -> bool:
    words = [word for word in words_of(header) if word not in ("no", "nr", "number")]
    return bool(words) and words[-1] in _IDENTIFIERS and not re.search(r"\d|/|\bper\b|_per_", header)


def is_setting(header: str) -> bool:
    return not _SETTINGS.isdisjoint(words_of(header)[:1])


def is_remark(header: str) -> bool:
    return not _REMARKS.isdisjoint(words_of(header))


def is_spread(header: str) -> bool:
    return not _SPREADS.isdisjoint(words_of(header)) and not re.fullmatch(r"(?i)std ?\d+", header)


def is_total(label: str) -> bool:
    return label.casefold().strip(":.").removeprefix("grand ") in _TOTALS


def mentions_total(header: str) -> bool:
    return not _TOTALS.isdisjoint(words_of(header))


def is_statistic(label: str) -> bool:
    """As the rows under a total are called: `SD`, `N>0`, `% of total`."""
    words = words_of(label)
    return (
        not label
        or label[0] == "%"
        or (bool(words) and words[0] in _STATISTICS and label[-1] not in "123456789")
    )


def is_observer(header: str) -> bool:
    words = words_of(header)
    return not _OBSERVERS.isdisjoint(words) or (len(words) == 2 and words[1] == "by")


def is_code(header: str) -> bool:
    """`SITE_ID` or `plot no`, whose numbers can only be names."""
    words = words_of(header)
    if len(words) == 2 and words[1] in ("no", "nr") and words[0] in _NUMBERED_THINGS:
        return True
    # Alone and in capitals, ID is Indonesia or Idaho among other such headers.
    return bool(words) and words[-1] in _CODES and header != "ID" and not re.search(r"\d", header)


def is_numbered_thing(header: str) -> bool:
    return header.casefold() in _NUMBERED_THINGS or header == "ID"


def is_the_value(header: str) -> bool:
    return header.casefold() in ("value", "values", "obs_value")
