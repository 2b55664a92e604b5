"""The joint fit's optimiser on functions whose optimum is known, and its slopes against differences."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize

from verhulst.fitting.joint import optimiser
from verhulst.fitting.joint.curvature import observed_covariance
from verhulst.fitting.joint.information import inverse, undetermined

CURVATURE = np.array([[4.0, 1.5, 0.2], [1.5, 2, -0.6], [0.2, -0.6, 1]])
LEAST = np.array([1.0, -2, 3])


class Study(SimpleNamespace):
    def __len__(self):
        return 10


@dataclass
class Point:
    """What the optimiser asks of an evaluation."""

    marginal: SimpleNamespace
    x: np.ndarray

    def __post_init__(self):
        self.marginal.tried.append(self.x)
        self.objective, self.gradient, self.information = self.marginal.function(self.x)
        self.dispersion = self.x[-1]

    def moved_to(self, x):
        return Point(self.marginal, x)


def at(function, x, lower=-np.inf, upper=np.inf, estimates_scale=False):
    x = np.array(x, float)
    marginal = SimpleNamespace(
        function=function,
        bounds=(lower + 0 * x, upper + 0 * x),
        study=Study(estimates_scale=estimates_scale, random_terms=[]),
        variance_places=slice(0, len(x) - 1),
        tried=[],
    )
    return Point(marginal, x)


def bowl(x):
    return 100 + (x - LEAST) @ CURVATURE @ (x - LEAST) / 2, CURVATURE @ (x - LEAST), CURVATURE


def maximised(start):
    return optimiser.maximise(start, lambda _: None)


def test_one_step_reaches_the_bottom_of_a_bowl():
    found, converged = maximised(at(bowl, [9, 9, 9]))
    assert (converged, len(found.marginal.tried)) == (True, 2)
    assert found.x == pytest.approx(LEAST)


@pytest.mark.parametrize(("lower", "upper"), [(0, 9), (-9, 0.5), (-1, 2), (1.5, 2.5)])
@pytest.mark.parametrize("corner", [0, 1])
def test_bounds_are_kept_and_left_as_scipy_does(lower, upper, corner):
    root = np.linalg.cholesky(CURVATURE).T
    found, converged = maximised(at(bowl, np.full(3, (lower, upper)[corner]), lower, upper))
    assert converged
    assert found.x == pytest.approx(
        optimize.lsq_linear(root, root @ LEAST, (lower, upper), "bvls").x, abs=1e-6
    )


def test_a_poor_information_is_mended_on_the_way_along_a_valley():
    def valley(x):
        return optimize.rosen(x) / 50, optimize.rosen_der(x) / 50, np.eye(2)

    shares = []
    found, converged = optimiser.maximise(at(valley, [-1.2, 1]), shares.append)
    assert converged
    assert found.x == pytest.approx([1, 1], abs=1e-5)
    assert len(found.marginal.tried) < 80
    assert shares[0] == 0
    assert 0.7 < max(shares) < 1


@pytest.mark.parametrize(
    ("length", "shares"), [(1.8, [1]), (1.95, [1, 0.5]), (4, [1, 0.25]), (50, [1, 0.1, 0.02])]
)
def test_a_step_that_gains_too_little_is_cut_back_to_the_least_of_the_parabola(length, shares):
    start = at(bowl, LEAST + 2)
    optimiser._line_search(start, np.full(3, -2.0 * length))
    assert [(start.x - x)[0] / (2 * length) for x in start.marginal.tried[1:]] == pytest.approx(shares)


def test_a_dispersion_falls_at_most_fiftyfold_at_a_step():
    start = at(bowl, [1, -2, 400], estimates_scale=True)
    assert optimiser._line_search(start, LEAST - start.x).x[-1] == pytest.approx(8)


@pytest.mark.parametrize(("slope", "converged", "trials"), [(0.05, True, 12), (5, False, 36)])
def test_where_no_step_gains_only_a_small_slope_counts_as_converged(slope, converged, trials):
    start = at(lambda x: (float(x[0] != 0), np.array([slope]), np.eye(1)), [0])
    assert maximised(start)[1] == converged
    assert len(start.marginal.tried) == 1 + trials


@pytest.mark.parametrize("change", [[5.0, 2, 1], [0.6, 0.1, 0.1], [-3.0, 1, 0]])
def test_the_update_is_scipy_s_damped_bfgs(change):
    step, theirs = np.array([1.0, 0.5, -0.3]), optimize.BFGS("damp_update", init_scale=1.0)
    theirs.initialize(3, "hess")
    theirs.B = CURVATURE.copy()
    theirs.update(step, np.array(change))
    assert optimiser._updated(CURVATURE, step, np.array(change)) == pytest.approx(theirs.get_matrix())


@pytest.mark.parametrize(("factor", "is_used"), [(0.3, False), (0.4, True), (2.5, True), (3.5, False)])
def test_the_observed_curvature_is_used_unless_it_is_far_from_the_expected(factor, is_used):
    truth = np.linalg.inv(CURVATURE)
    found = observed_covariance(at(bowl, LEAST + 0.01), factor * truth)
    assert found == pytest.approx(truth if is_used else factor * truth)


def test_the_inverse_takes_any_units_and_leaves_out_what_is_not_determined():
    units = np.outer([1e-9, 1, 1e9], [1e-9, 1, 1e9])
    assert inverse(CURVATURE * units) * units == pytest.approx(np.linalg.inv(CURVATURE))
    assert undetermined(np.array([[1.0, 2, 0], [2, 4, 0], [0, 0, 5]])).tolist() == [True, True, False]


def test_a_step_that_is_level_within_rounding_is_taken():
    start = at(lambda x: (100 + 1e-13 * x[0], np.zeros(1), np.eye(1)), [0])
    assert optimiser._line_search(start, np.ones(1)).x == [1]


def test_a_step_uphill_is_cut_to_a_fifth():
    start = at(bowl, LEAST + 2)
    assert optimiser._line_search(start, np.ones(3)) is None
    assert start.marginal.tried[2] - start.x == pytest.approx(0.2)


def test_nothing_moves_where_every_slope_presses_on_a_bound():
    start = at(bowl, [9, 9, 9], lower=9)
    assert optimiser._direction(start, CURVATURE).tolist() == [0, 0, 0]


@pytest.mark.parametrize(("gain", "is_renewed"), [(2.1, False), (2.3, True)])
def test_a_long_step_takes_the_information_anew(gain, is_renewed, monkeypatch):
    updates, update = [], optimiser._updated
    monkeypatch.setattr(optimiser, "_updated", lambda *given: updates.append(1) or update(*given))
    maximised(at(bowl, LEAST + np.array([0, 0, np.sqrt(2 * gain)])))
    assert (not updates) == is_renewed
