"""When each note is given, and how numbers are written."""

import math
from datetime import datetime
from types import SimpleNamespace

import numpy as np
import pytest

from verhulst.data.dataset import Axes
from verhulst.inference.forecasting import notes
from verhulst.inference.forecasting.numerals import written
from verhulst.inference.forecasting.record import Crossing

WEEK = np.array([1, 1, 1.5, 1, 1, 0.5, 1])


def said(found):
    return {note.code: note.message for note in found}


@pytest.mark.parametrize(
    ("count", "time", "codes"),
    [
        (9, 12, {"method"}),
        (9, 12.1, {"method", "far-ahead"}),
        (9, 8, {"method", "not-ahead"}),
        (8, 8, {"method", "few-origins"}),
    ],
)
def test_notes_on_the_method(outlook_of, count, time, codes):
    found = said(notes.method_notes(outlook_of(np.arange(count)), np.array([time])))
    assert set(found) == codes
    assert f"from {count - 3} earlier origins" in found["method"]


def test_the_measurement_and_the_lent_width_are_told(outlook_of):
    shares = outlook_of([1, 2, 3], kind="shares")
    assert "taken as shares of 100" in said(notes.method_notes(shares, np.array([3])))["method"]
    assert "1.20 times as wide. The values were taken as" in notes.many_note(shares.limits, 1.2).message
    assert "as wide" not in notes.many_note(shares.limits, 1).message


def test_notes_on_the_values(outlook_of):
    def of(values, **options):
        return said(notes.series_notes(outlook_of(values, **options), Axes()))

    assert of([4] + [5] * 7) == {}
    assert "all 5," in of([4] + [5] * 8)["flat-past"]
    assert of([4, 5, 6, 7, 8], ceiling=6)["beyond-limit"].startswith("2 of the 5 values")


def test_waves_are_dated_by_the_nearest_observations(outlook_of):
    values = 100 * np.array([1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 3, 4, 5, 6]) ** 2
    message = said(notes.series_notes(outlook_of(values), Axes()))["second-wave"]
    assert "peak near t = 5, the series turned up again near t = 9." in message


def test_the_weakest_and_the_strongest_day_are_named(outlook_of):
    outlook = outlook_of(100 * np.tile(WEEK, 4), 24 * np.arange(1, 29), day=24)
    # Time 0 is a Sunday.
    dated = Axes(time_unit="hours", origin=datetime(2023, 3, 5))
    assert (
        "from 50% on Saturdays to 150% on Wednesdays"
        in said(notes.series_notes(outlook, dated))["weekly-cycle"]
    )
    assert "50% on t = 144 and every 7th" in said(notes.series_notes(outlook, Axes()))["weekly-cycle"]


@pytest.mark.parametrize(
    ("crossing", "reach", "below"),
    [
        (Crossing(5, 2), "was reached within", "is below 5 already"),
        (Crossing(5, 2.1), None, None),
        (Crossing(6), "does not cross 6 by t = 8", "does not fall below 6 by t = 8"),
        (Crossing(7), "does not cross 7 by t = 8", "below 7 all along"),
    ],
)
def test_notes_on_crossings(outlook_of, crossing, reach, below):
    for words, notes_of in ((reach, notes.reach_notes), (below, notes.below_notes)):
        found = notes_of(outlook_of([4, 6, 5]), crossing, Axes())
        assert [words in note.message for note in found] == ([True] if words else [])


def test_only_dates_beyond_the_measured_weather_rest_on_the_normal(monkeypatch):
    monkeypatch.setattr(notes, "to_date", lambda day, _: datetime(2024, 5, day))
    monkeypatch.setattr(notes, "normal_weather_note", lambda _: "normal")
    axes = SimpleNamespace(calendar=SimpleNamespace(last_measured=datetime(2024, 5, 20)))
    assert [list(notes.weather_notes(axes, [3, day])) for day in (20, 21)] == [[], ["normal"]]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((32_429_123.4, 25_000), "32,429,000"),
        ((32_429_123.4, 5e8), "32,400,000"),
        ((12_345.678, 0.2), "12,345.68"),
        ((12_345.678, 0), "12,345.678"),
        ((12_345.678, math.inf), "12,345.678"),
        ((80.2, 0.02, True), "80"),
        ((0.12345, 0.01), "0.123"),
        ((2.5e7,), "25,000,000"),
        ((1e4,), "10,000"),
        ((1e4, 300), "10,000"),
        ((1e15, 1e14), "1.00e15"),
        ((1.234e20, 1e19), "1.23e20"),
    ],
)
def test_numbers_as_people_write_them(arguments, text):
    assert written(*arguments) == text
