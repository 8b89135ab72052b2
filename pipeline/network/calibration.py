"""Fits a bus profile to observed driving times."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pipeline.errors import InputError
from pipeline.network import profile as limits
from pipeline.network.arrays import Bools, Floats, Ints
from pipeline.network.bus_graph import BusGraph, bus_graph
from pipeline.network.profile import DELAYS, BusProfile
from pipeline.network.roads import Drive, DrivePlaces, Roads
from pipeline.network.streets import StreetNetwork

MIN_OBSERVATIONS = 3
MAX_SNAP_M = 150.0
_MIN_DRIVE_M = 50.0
# No traffic makes a bus this many times quicker or slower than its profile: a unit is wrong.
_IMPLAUSIBLE_RATIO = 10.0
# This far from what the other observations say, the bus broke down or the row is mistyped.
_WILD_RATIO = 3.0
_FOLDS = 5

# Settings that are scaled together. All also share one overall factor.
_GROUPS = (
    ("motorway_kph", "trunk_kph"),
    ("primary_kph",),
    ("secondary_kph",),
    ("tertiary_kph",),
    ("unclassified_kph", "unpaved_kph"),
    ("residential_kph", "living_street_kph", "service_kph"),
    ("speed_limit_share",),
    ("junction_s",),
    ("give_way_s",),
    ("turn_s",),
    ("signals_s",),
    ("turning_circle_s", "reversing_s"),
)
# Standard deviations, of logarithms: of one journey's time, and before any is seen, of the
# overall factor and of a group's own. They keep a fit to few observations near the start.
_JOURNEY_SPREAD = 0.15
_OVERALL_SPREAD = 0.3
_GROUP_SPREAD = 0.15


@dataclass(frozen=True)
class Calibration:
    """Errors are medians of |predicted - observed| / observed, so 0.1 is 10%.

    `held_out_median_error` predicts each observation by a fit that did not see it. It counts wild
    observations too, as does `uncalibrated_median_error`. Both are None when there were too few
    observations to fit, and `profile` is then the one given. `dropped_rows` says why each
    observation (from 0) was left out of the fit.
    """

    profile: BusProfile
    held_out_median_error: float | None
    uncalibrated_median_error: float | None
    used: int
    dropped_rows: dict[int, str]

    @property
    def dropped(self) -> int:
        return len(self.dropped_rows)


def calibrate(
    network: StreetNetwork,
    profile: BusProfile,
    from_points: ArrayLike,
    to_points: ArrayLike,
    seconds: ArrayLike,
) -> Calibration:
    """Scale the profile's speeds and delays to match these journeys, which exclude dwell."""
    observed_s = np.asarray(seconds, dtype=np.float64)
    roads, graph = Roads(network, profile), bus_graph(network, profile.vehicle)
    origins, destinations = roads.snap(from_points), roads.snap(to_points)
    if not observed_s.shape == origins.snap_m.shape == destinations.snap_m.shape:
        raise InputError("Each observed time needs one start and one end.")
    usage = _usage(graph, roads.drives(origins, destinations))
    predicted_s = usage @ _rates(graph, profile)

    ratio = observed_s / np.maximum(predicted_s, 1e-9)
    dropped: dict[int, str] = {}
    for reason, applies in {
        "its time is not a positive number": ~(np.isfinite(observed_s) & (observed_s > 0)),
        f"it starts or ends over {MAX_SNAP_M:.0f} m from a street": (
            np.maximum(origins.snap_m, destinations.snap_m) > MAX_SNAP_M
        ),
        "no bus can drive it": np.isnan(predicted_s),
        f"it is under {_MIN_DRIVE_M:.0f} m long": (
            usage[:, : graph.kind_count].sum(axis=1) < _MIN_DRIVE_M
        ),
        f"its time is out by over {_IMPLAUSIBLE_RATIO:.0f} times; is it in seconds?": (
            (ratio > _IMPLAUSIBLE_RATIO) | (ratio < 1 / _IMPLAUSIBLE_RATIO)
        ),
    }.items():
        dropped = dict.fromkeys(np.flatnonzero(applies).tolist(), reason) | dropped
    rows = np.setdiff1d(np.arange(len(observed_s)), list(dropped))
    wild = rows[_is_wild(ratio[rows])]
    dropped |= dict.fromkeys(wild.tolist(), "its time is far out of line with the others")
    if len(rows) - len(wild) < MIN_OBSERVATIONS:
        too_few = dict.fromkeys(rows.tolist(), f"a fit needs {MIN_OBSERVATIONS} usable times")
        return Calibration(profile, None, None, 0, dict(sorted((too_few | dropped).items())))

    fold = _folds(origins, destinations, rows)
    held_out_s = np.empty(len(rows))
    for held_out in (fold == number for number in np.unique(fold)):
        seen, unseen = rows[~held_out], rows[held_out]
        trial = _fit(graph, profile, usage[seen], observed_s[seen])
        # Routed afresh: new speeds change the best way, and a plan will take the new one.
        drives = Roads(network, trial).drives(
            *(side.take(np.isin(side.point_index, unseen)) for side in (origins, destinations))
        )
        held_out_s[held_out] = _usage(graph, drives)[unseen] @ _rates(graph, trial)
    return Calibration(
        profile=_fit(graph, profile, usage[rows], observed_s[rows]),
        held_out_median_error=_median_error(held_out_s, observed_s[rows]),
        uncalibrated_median_error=_median_error(predicted_s[rows], observed_s[rows]),
        used=len(rows) - len(wild),
        dropped_rows=dict(sorted(dropped.items())),
    )


def _median_error(predicted_s: Floats, observed_s: Floats) -> float:
    return float(np.median(np.abs(predicted_s / observed_s - 1)))


def _is_wild(ratio: Floats) -> Bools:
    if not len(ratio):
        return np.zeros(0, dtype=bool)
    wild: Bools = np.abs(np.log(ratio) - np.median(np.log(ratio))) > np.log(_WILD_RATIO)
    return wild


def _folds(origins: DrivePlaces, destinations: DrivePlaces, rows: Ints) -> Ints:
    """Repeats of one journey share a fold, or each would give the others away."""
    ends = np.hstack((origins.street_points[rows], destinations.street_points[rows]))
    journeys, journey = np.unique(ends, axis=0, return_inverse=True)
    if len(journeys) == 1:
        return np.arange(len(rows)) % _FOLDS
    return journey.ravel() % _FOLDS


def _usage(graph: BusGraph, drives: list[Drive | None]) -> Floats:
    """Per drive: metres on each kind of arc, then the count of each delay. NaN with no way."""
    states = graph.states
    link_keys = states.link_tail * len(states.arc) + states.link_head
    usage = np.full((len(drives), graph.kind_count + len(DELAYS)), np.nan)
    for row, drive in enumerate(drives):
        if drive is not None:
            kind = graph.kind_of_arc[states.arc[drive.states]]
            metres = np.bincount(kind, drive.to_m - drive.from_m, graph.kind_count)
            keys = drive.states[:-1] * len(states.arc) + drive.states[1:]
            delays = graph.turns.delays[states.link_turn[np.searchsorted(link_keys, keys)]]
            usage[row] = np.append(metres, delays.sum(axis=0))
    return usage


def _rates(graph: BusGraph, profile: BusProfile) -> Floats:
    """Seconds for one unit of each column of `_usage`."""
    delays_s = [getattr(profile, f"{name}_s") for name in DELAYS]
    return np.append(graph.seconds_per_metre(profile), delays_s)


def _fit(graph: BusGraph, start: BusProfile, usage: Floats, observed_s: Floats) -> BusProfile:
    """The most probable profile, with a loss that grows only linearly for a large error."""
    from scipy.optimize import least_squares  # Slow to import; a cached fit goes without.

    tame = ~_is_wild(observed_s / (usage @ _rates(graph, start)))
    usage, log_observed = usage[tame], np.log(observed_s[tame])
    spreads = np.array([_OVERALL_SPREAD] + [_GROUP_SPREAD] * len(_GROUPS))

    def residuals(log_factors: Floats) -> Floats:
        predicted_s = usage @ _rates(graph, _slowed(start, log_factors))
        error = (np.log(predicted_s) - log_observed) / _JOURNEY_SPREAD
        softened = error * np.sqrt(2 / (1 + np.sqrt(1 + error**2)))
        return np.append(softened, log_factors / spreads)

    best = least_squares(residuals, np.zeros(len(spreads)), method="lm", ftol=1e-5, xtol=1e-5).x
    fitted = _slowed(start, best)
    rounded = {name: round(getattr(fitted, name), 3) for group in _GROUPS for name in group}
    return BusProfile.model_validate(start.model_dump() | rounded)


def _slowed(profile: BusProfile, log_factors: Floats) -> BusProfile:
    """Multiply times by the first factor and by their group's own, within the settings' ranges."""
    changes = {}
    for group, factor in zip(
        _GROUPS, np.exp(log_factors[0] + log_factors[1:]).tolist(), strict=True
    ):
        for name in group:
            value = getattr(profile, name)
            if name.endswith("_s"):
                changes[name] = min(value * factor, limits.MAX_DELAY_S)
            elif name.endswith("_kph"):
                changes[name] = min(max(value / factor, limits.MIN_SPEED_KPH), limits.MAX_SPEED_KPH)
            else:
                changes[name] = min(max(value / factor, limits.MIN_LIMIT_SHARE), 1.0)
    return profile.model_copy(update=changes)
