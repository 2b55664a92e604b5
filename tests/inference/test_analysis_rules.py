"""How `analyse` reads labels and sums up groups, on given labels and values."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import verhulst as vh
from verhulst.fitting.choice.measurement import Measurement
from verhulst.fitting.specification import Specification
from verhulst.fitting.status import Status
from verhulst.inference.analysis import groups, leading, pooled, potency, replicates
from verhulst.inference.comparison.responses import Responses
from verhulst.models.resolve import resolve_model

PLACE = np.arange(12)
HEIGHTS = np.array([120.5, 300.5, 410.5, 560.5, 700.5, 880.5])


class Labelled(SimpleNamespace):
    def __len__(self):
        return len(next(iter(self.labels.values())))


def labelled(**columns):
    return Labelled(
        labels={name: np.array(list(map(str, own)), dtype=object) for name, own in columns.items()}
    )


def named(codes):
    return [f"n{code}" for code in codes]


@pytest.mark.parametrize(
    ("columns", "terms"),
    [
        ({"food": named(PLACE % 2), "rep": PLACE // 2 % 3}, ["food"]),
        ({"block": PLACE // 4, "food": named(PLACE % 2)}, ["food", "C(block)"]),
        ({"heat": 5.5 + PLACE}, ["heat"]),
        ({"heat": 1 + PLACE}, []),
        ({"heat": PLACE % 3 * 5}, ["C(heat)"]),
        ({"food": named(PLACE)}, []),
        ({"food": named(np.minimum(PLACE, 7))}, ["food"]),
        ({"food": named(np.minimum(PLACE, 8))}, []),
        ({"farm": named(PLACE // 2), "height": HEIGHTS[PLACE // 2]}, ["(1|farm)", "height"]),
        ({"farm": named(PLACE // 2), "height": HEIGHTS[PLACE // 4]}, ["(1|farm)", "C(height)"]),
        ({"farm": named(PLACE % 3), "height": HEIGHTS[PLACE // 4]}, ["farm", "C(height)"]),
        ({"dose": PLACE // 4 * 2, "height": HEIGHTS[PLACE // 4]}, ["(1|height)", "C(dose)"]),
    ],
)
def test_the_terms_that_labels_give(columns, terms):
    assert groups.terms_for(labelled(**columns)) == terms


def test_groups_are_split_while_replicates_remain():
    found = labelled(
        food=named(PLACE % 2),
        soil=named(PLACE // 4),
        wind=named(PLACE // 2 % 2 + PLACE // 8 * 2),
        plate=PLACE // 6,
    )
    assert groups.conditions_of(found) == ["food", "soil", "wind"]
    by, members = groups.members_of(found)
    assert (by, members[0].tolist()) == (["food", "soil"], [0, 2])


def test_doses_are_parted_by_conditions_that_leave_a_series_of_them():
    place = np.arange(24)
    found = labelled(
        conc=place % 4, strain=named(place // 12), side=named(place % 2), twin=named(place // 12)
    )
    assert potency._groupings(found, "conc") == ("strain",)
    assert potency._groupings(labelled(conc=place % 6, side=named(place % 3)), "conc") == ()


@pytest.mark.parametrize(("own", "is_shared"), [(0.01, False), (9, False), (0.5, True)])
def test_a_mean_is_no_surer_than_its_members_or_their_shared_error(own, is_shared):
    values = np.array([11.0, 14, 12, 17])
    found, shared = groups._mean(values, np.full(4, own), is_shared, 0.9, False), own * is_shared
    reach = np.hypot(max(stats.t.ppf(0.95, 3) * stats.sem(values), 1.644854 * own / 2), 1.644854 * shared)
    expected = [np.hypot(max(stats.sem(values), own / 2), shared), 13.5 - reach, 13.5 + reach]
    assert [found.se, found.lower, found.upper] == pytest.approx(expected)


def test_a_group_that_does_not_vary_is_tested_by_the_other_s_scatter():
    values = [np.array([1.0, 3, 2]), np.zeros(3), np.array([5.0, 7])]
    assert groups._against_reference(values[:2], 0)[1] == pytest.approx(
        stats.ttest_1samp(values[0], 0).pvalue
    )
    expected = stats.ttest_ind(values[0], values[2], equal_var=False).pvalue
    assert groups._against_reference(values[::2], 0)[1] == pytest.approx(expected)
    assert np.isnan(groups._against_reference([values[1], values[1] + 1], 0)).all()


@pytest.mark.parametrize(("factor", "is_odd"), [(0.97, False), (1.03, True)])
@pytest.mark.parametrize("rule", ["a quarter", "its own error", "the plate's scatter"])
def test_an_odd_well_is_far_by_each_of_three_rules(rule, factor, is_odd):
    step = 0.1 if rule == "the plate's scatter" else 0.001
    # For normal values the lower quartile of a difference is about half its median.
    limit = 4 * 2 * step / stats.norm.ppf(0.75) / np.sqrt(2) if step == 0.1 else np.log(1.25)
    values = 30 * np.exp([*[-step, 0, step] * 3, -step, 0, 1 if rule == "its own error" else factor * limit])
    errors = np.full(12, 30 * (np.e - 1) / 2 / factor if rule == "its own error" else 0)
    assert replicates._far_from_fellows(list(PLACE.reshape(4, 3)), values, errors) == [(11, 30)] * is_odd


def test_no_well_is_odd_without_fellows_or_a_quantity_to_judge_by():
    own = Responses("mu_max", np.array([1.0, 1, 1, 9]), np.zeros(4), [Status.OK] * 4)
    counts = [
        len(list(replicates.odd_replicates("abcd", [PLACE[:count]], {name: own})))
        for count, name in [(4, "mu_max"), (2, "mu_max"), (4, "K")]
    ]
    assert counts == [1, 0, 0]


@pytest.mark.parametrize(
    ("sizes", "first"), [([9, 0, 4], ["t_max_1", "t_max_3", "share_3", "N_max"]), ([0, 4, 0], ["N_max"])]
)
def test_the_broods_that_some_series_has_lead(sizes, first):
    vector = np.append(np.column_stack([sizes, [100, 150, 200], [0.1] * 3]), [0, 300, 0])
    found = SimpleNamespace(
        parameters=vector[None], has_curve=[True], spec=SimpleNamespace(model=resolve_model("broods"))
    )
    assert leading.leading_names(found, None)[: len(first)] == first


@pytest.mark.parametrize(("content", "conditions"), [("Sample X", ["food"]), ("broth ", ["food", "Content"])])
def test_a_reader_s_own_labels_give_way_to_the_user_s(content, conditions):
    found = labelled(Content=[f"{content}{k // 3}" for k in PLACE], food=named(PLACE % 2))
    assert groups.conditions_of(found) == conditions


def test_where_half_the_wells_are_far_none_is_odd():
    values = np.array([1, 1, 1, 1, 1, 1, 1, 1, 0.2, 1, 1, 5])
    assert replicates._far_from_fellows(list(PLACE.reshape(3, 4)), values, 0 * values) == []


def test_pooled_groups_of_two_labels_have_no_one_reference():
    time, random = np.linspace(2, 22, 9), np.random.default_rng(0)
    values = random.normal(80, 5, (12, 1)) / (1 + np.exp(-0.5 * (time - 12))) + random.normal(size=(12, 9))
    labels = {"series": named(PLACE), "food": named(PLACE % 2), "soil": named(PLACE // 6)}
    frame = {name: np.repeat(own, 9) for name, own in labels.items()} | {
        "time": np.tile(time, 12),
        "y": values.ravel(),
    }
    data = vh.read(frame, by="series", value="y")
    result = vh.pool(data, "logistic", effects=["K ~ food + soil + (1|series)", "r ~ 1", "t_mid ~ 1"])._result
    assert [np.isnan(each.p) for each in pooled.pooled_groups(result, data._dataset, ["K"])] == [True] * 4
    assert result.groups[0].name == "food n0, soil n0"


@pytest.mark.parametrize(
    ("least", "is_size", "stops"), [(0.1, True, True), (0.1, False, False), (-0.1, True, False)]
)
def test_only_the_interval_of_a_size_stops_at_zero(least, is_size, stops):
    assert (groups._mean(np.array([least, 9]), np.zeros(2), False, 0.95, is_size).lower == 0) == stops


@pytest.mark.parametrize(
    ("model", "measurement", "first"),
    [
        ("baranyi", "culture", "mu_max"),
        ("logistic", "culture", "K"),
        ("baranyi", "sizes", "K"),
        ("exponential", "sizes", "y0"),
    ],
)
def test_a_lag_leads_only_for_a_culture_under_a_curve_that_has_one(model, measurement, first):
    spec = Specification(resolve_model(model))
    assert leading.leading_names(SimpleNamespace(spec=spec), Measurement(measurement))[0] == first


def test_a_typed_curve_is_led_by_its_own_parameters():
    spec = Specification(resolve_model("a + b*t"))
    assert leading.leading_names(SimpleNamespace(spec=spec), Measurement("sizes")) == [
        "a",
        "b",
        "t10",
        "t50",
        "t90",
    ]
