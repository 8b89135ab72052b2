"""Every station in the feeds: what it holds and should hold, or why it is left out."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from pipeline.bikeshare.gbfs import Feed, Information, Status, read_feed
from pipeline.bikeshare.settings import BikeSettings, Targets
from pipeline.bikeshare.targets import OwnTarget, read_targets
from pipeline.wording import first_few
from solvers.bikeshare.problem import Station

_STALE = timedelta(hours=24)


@dataclass(frozen=True)
class Site:
    station_id: str
    name: str
    number: int | None = None  # its position in station_information, from 1
    point: tuple[float, float] | None = None  # longitude, latitude
    station: Station | None = None
    left_out: str = ""  # the reason

    @property
    def label(self) -> str:
        return self.name if self.name == self.station_id else f"{self.name} ({self.station_id})"


@dataclass(frozen=True)
class Survey:
    sites: list[Site]
    counted_at: datetime | None
    warnings: list[str]


def survey(settings: BikeSettings) -> Survey:
    inputs = settings.inputs
    known = read_feed(inputs.station_information, Information).entries
    feed = read_feed(inputs.station_status, Status)
    own = {}
    if inputs.targets:
        own = read_targets(inputs.targets, inputs.encoding, known, inputs.station_information.name)
    kinds = {
        vehicles.vehicle_type_id
        for status in feed.entries.values()
        for vehicles in status.vehicle_types_available or ()
        if vehicles.count
    }
    sites = [
        _site(number, entry, feed.entries.get(key), own.get(key, OwnTarget()), kinds, settings)
        for number, (key, entry) in enumerate(known.items(), 1)
    ]
    sites += [
        Site(key, key, left_out="it is not in station_information")
        for key in feed.entries
        if key not in known
    ]
    return Survey(sites, feed.last_updated, _cautions(sites, feed, kinds))


def _site(
    number: int,
    entry: Information,
    status: Status | None,
    own: OwnTarget,
    kinds: set[str],
    settings: BikeSettings,
) -> Site:
    identity = entry.station_id, entry.name or entry.station_id, number, (entry.lon, entry.lat)
    if status is None:
        return Site(*identity, left_out="it is not in station_status")
    if not status.is_installed:
        return Site(*identity, left_out="it is not installed")
    if not (status.is_renting and status.is_returning):
        closed_to = "returns" if status.is_renting else "rentals"
        return Site(*identity, left_out=f"it is closed to {closed_to}")
    docks = _usable_docks(entry, status, kinds)
    target = own.bikes or _usual_target(docks, settings.targets)
    if target is None:
        return Site(*identity, left_out="it has no docks to count, and no target of its own")
    station = Station(
        Site(*identity).label,
        status.bikes,
        *target,
        # Riders can overfill some kinds of station. The van must not add to that.
        docks=None if docks is None else max(docks, status.bikes),
        use=_use(own.net_per_hour, settings.van.since_start_s(settings.van.end)),
    )
    return Site(*identity, station)


def _usable_docks(entry: Information, status: Status, kinds: set[str]) -> int | None:
    """Docks that are free or hold a working bike. Where the feed's counts differ, the least."""
    counts = []
    if status.num_docks_available is not None:
        counts.append(status.bikes + status.num_docks_available)
    if entry.capacity is not None:
        unusable = (status.bikes_disabled or 0) + (status.num_docks_disabled or 0)
        counts.append(max(entry.capacity - unusable, 0))
    if typed := status.vehicle_docks_available:
        free = sum(docks.count for docks in typed if kinds <= set(docks.vehicle_type_ids))
        counts.append(status.bikes + free)
    return min(counts, default=None)


def _usual_target(docks: int | None, targets: Targets) -> tuple[int, int] | None:
    if not docks:  # some feeds write 0 for a station without docks
        return None
    low, high = (round(docks * share, 6) for share in (targets.low_share, targets.high_share))
    return math.floor(low + 0.5), math.floor(high + 0.5)


def _use(net_per_hour: float, horizon_s: int) -> tuple[tuple[int, int], ...]:
    """One bike at a time, evenly spaced."""
    rate, bike = abs(net_per_hour), 1 if net_per_hour > 0 else -1
    counts = range(1, math.floor(round(rate * horizon_s / 3600, 6)) + 1)
    return tuple((min(round(count * 3600 / rate), horizon_s), bike) for count in counts)


def _cautions(sites: list[Site], feed: Feed[Status], kinds: set[str]) -> list[str]:
    warnings = []
    if len(kinds) > 1:
        warnings.append(
            f"The feed has several types of vehicle ({first_few(sorted(kinds))}). "
            "The plan counts them as one."
        )
    reports = {
        site.label: feed.entries[site.station_id].last_reported for site in sites if site.station
    }
    stale = [
        label
        for label, reported in reports.items()
        if reported and feed.last_updated and feed.last_updated - reported > _STALE
    ]
    if stale:
        warnings.append(
            f"These were silent for over a day, so their counts may be wrong: {first_few(stale)}."
        )
    return warnings
