from pathlib import Path

import numpy as np
import pytest

from benchmarks.street_accuracy import compare, fit, read_observed
from pipeline.network import BusProfile, Roads, calibrate, load_network
from tests.pipeline.network.maps import town

SHARED = Path(__file__).parents[4] / "shared"
TRUTH = BusProfile(primary_kph=22, tertiary_kph=22, residential_kph=12, junction_s=4, turn_s=8)


class Survey:
    """Journeys through a town, timed by a profile that the calibration is not told."""

    def __init__(self):
        sketch = town(2, size=12)
        self.network = sketch.network()
        places = np.random.default_rng(0).uniform(0, 2200, (800, 2))
        self.starts, self.ends = np.split(sketch.points(*map(tuple, places)), 2)
        self.true_s = self.seconds(TRUTH)

    def seconds(self, profile):
        return (
            Roads(self.network, profile).point_matrix(self.starts, self.ends)[0].diagonal().copy()
        )

    def calibrate(self, seconds, start=None):
        count = len(seconds)
        start = start or BusProfile()
        return calibrate(self.network, start, self.starts[:count], self.ends[:count], seconds)

    def error(self, profile):
        return np.median(abs(self.seconds(profile) / np.maximum(self.true_s, 1) - 1))


@pytest.fixture(scope="module")
def survey():
    return Survey()


def test_the_fit_predicts_journeys_it_has_not_seen(survey):
    result = survey.calibrate(survey.true_s[:200])
    assert result.uncalibrated_median_error > 0.3
    assert result.held_out_median_error < 0.03
    assert survey.error(result.profile) < 0.03
    assert result.used + result.dropped == 200


def test_the_reported_error_is_that_of_the_noise(survey):
    noise = np.random.default_rng(1).lognormal(0, 0.2, 400)
    result = survey.calibrate(survey.true_s * noise)
    assert result.held_out_median_error == pytest.approx(np.median(abs(1 / noise - 1)), abs=0.02)


def test_the_reported_error_is_that_of_fits_without_the_journey(survey):
    seconds = survey.true_s[:4] * [0.7, 1.0, 1.2, 1.5]
    errors = []
    for left_out in range(4):
        others = seconds.copy()
        others[left_out] = np.nan
        predicted_s = survey.seconds(survey.calibrate(others).profile)[left_out]
        errors.append(abs(predicted_s / seconds[left_out] - 1))
    assert survey.calibrate(seconds).held_out_median_error == pytest.approx(
        np.median(errors), abs=1e-3
    )


def test_wild_observations_are_named_and_do_no_harm(survey):
    seconds = survey.true_s[:40].copy()
    seconds[:7] *= [60, 1 / 60, 5, 0, -1, np.nan, 2]
    result = survey.calibrate(seconds)
    assert set(range(6)) <= set(result.dropped_rows)
    assert survey.error(result.profile) < 0.04


def test_three_observations_set_the_level_and_leave_the_shape(survey):
    fitted = survey.calibrate(survey.true_s[:3]).profile
    assert survey.error(fitted) < 0.1
    assert fitted.primary_kph / fitted.residential_kph == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize("count", [0, 1, 2])
def test_too_few_observations_change_nothing(survey, count):
    result = survey.calibrate(survey.true_s[:count])
    assert (result.profile, result.held_out_median_error) == (BusProfile(), None)
    assert (result.used, result.dropped) == (0, count)


def test_times_in_minutes_are_not_fitted(survey):
    result = survey.calibrate(survey.true_s[:20] / 60)
    assert result.profile == BusProfile()
    assert "is it in seconds?" in result.dropped_rows[0]


def test_a_journey_off_the_map_is_dropped(survey):
    starts = survey.starts[:10].copy()
    starts[4] += 0.1
    result = calibrate(survey.network, BusProfile(), starts, survey.ends[:10], survey.true_s[:10])
    assert "from a street" in result.dropped_rows[4]


def test_the_users_vehicle_and_switched_off_delays_are_kept(survey):
    fitted = survey.calibrate(survey.true_s[:30], BusProfile(height_m=2.6, turn_s=0)).profile
    assert (fitted.height_m, fitted.turn_s) == (2.6, 0)


@pytest.mark.skipif(not (SHARED / "malta").is_dir(), reason="needs the Maltese data")
def test_malta_agrees_with_bing():
    network = load_network(SHARED / "malta" / "malta.osm.pbf")
    observed = read_observed(SHARED / "malta" / "observed_times.csv")
    table = compare(network, observed, sorted((SHARED / "bench" / "malta").glob("*.bus")))
    drives, walks, time_ratio, calibrated_error, _ = table["mean"]
    assert drives >= 0.82
    assert walks >= 0.75
    assert 0.9 <= time_ratio <= 1.25
    assert calibrated_error <= 0.11
    assert fit(network, observed).held_out_median_error <= 0.11
