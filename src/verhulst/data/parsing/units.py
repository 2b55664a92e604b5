"""Units of time, and the words for them in options, cells and headers."""

import re

from verhulst.errors import OptionError, unknown

SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 604800.0,
    "years": 31557600.0,
}

_SPELLINGS = {
    "seconds": "s sec secs second seconds sek sekunden secondes segundos 秒",
    "minutes": "min mins minute minutes minuten minutos minuti 分",
    "hours": "h hr hrs hour hours stunde stunden heure heures hora horas uur hpi ч час часы 小时",
    "days": "d day days tag tage jour jours día días dia dias giorno giorni dag dagen dpi день дни 天 "
    "doy julian jday yday jdate",
    "weeks": "wk wks week weeks woche wochen semaine semaines semana semanas epiweek неделя",
    "years": "yr yrs year years jahr jahre année années annee año años ano anno jaar år rok год 年",
}
UNIT_OF_WORD = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}


def words_of(name: str) -> list[str]:
    """The words of a header such as `TimeHours`, `time_h` or `Time [s]`, in lower case."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:200]).casefold())


def unit_in(header: str) -> str | None:
    """The unit that a header names. One in brackets wins; otherwise the first, as in `day of year`."""
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", header[:200])
    words = words_of(" ".join([*bracketed, header]))
    if not {"degree", "degrees", "deg"}.isdisjoint(words):  # Degree-days are no days.
        return None
    return next((UNIT_OF_WORD[word] for word in words if word in UNIT_OF_WORD), None)


def unit_named(option: str) -> str:
    unit = {"m": "minutes", "w": "weeks", "y": "years", **UNIT_OF_WORD}.get(str(option).strip().casefold())
    if unit is None:
        raise OptionError(unknown("--time-unit", option, SECONDS))
    return unit


def convert(unit: str, into: str) -> float:
    """How many of `into` make one `unit`."""
    return SECONDS[unit] / SECONDS[into]
