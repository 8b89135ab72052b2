"""New stops for the homes that have none in reach. Until a planner approves one, it is marked."""

import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pipeline.arrays import Ints
from pipeline.context import Term
from pipeline.routing import Demand
from pipeline.routing.reach import walks_within
from pipeline.safety.proposals import propose_stops
from pipeline.sites import Site
from pipeline.wording import counted

FILE_NAME = "private_proposed_stops.csv"  # a stop for one home shows roughly where that is


@dataclass(frozen=True)
class Proposal:
    site: Site
    pupils: int  # for whom it is the nearest


def propose_for(demands: Sequence[Demand], term: Term) -> tuple[Site, ...]:
    homes = [(each.survey.homes, stranded_homes(each)) for each in demands]
    if not any(len(stranded) for _, stranded in homes):
        return ()
    points = np.vstack([each.points[stranded] for each, stranded in homes])
    limits_m = np.concatenate([each.max_walk_m[stranded] for each, stranded in homes])
    return propose_stops(points, limits_m, term.settings, term.streets)


def stranded_homes(demand: Demand) -> Ints:
    homes = [home for home, refusal in demand.refusals.items() if refusal.code == "no_stop"]
    on_foot = [home for home in sorted(homes) if not demand.survey.homes.door_to_door[home]]
    return np.array(on_foot, dtype=np.int64)


def mention(
    demands: Sequence[Demand], sites: tuple[Site, ...], term: Term
) -> tuple[list[Demand], list[Proposal]]:
    """The demands with each stranded home's reason naming its proposal, and the proposals."""
    pupils: Counter[int] = Counter()
    told = []
    for demand in demands:
        homes, refusals = demand.survey.homes, dict(demand.refusals)
        walks = walks_within(homes, stranded_homes(demand), sites, homes.max_walk_m, term.streets)
        walks = walks.where(np.argsort(-walks.distance, kind="stable"))
        nearest = dict(
            zip(walks.home.tolist(), zip(walks.stop, walks.distance, strict=True), strict=True)
        )
        for home, (site, metres) in nearest.items():
            pupils[site] += int(homes.sizes[home])
            offer = f"; {sites[site].stop_id}, if approved, would be {metres:,.1f} m away"
            refusals[home] = replace(refusals[home], reason=refusals[home].reason + offer)
        told.append(replace(demand, refusals=refusals))
    return told, [Proposal(sites[site], count) for site, count in pupils.most_common()]


def proposal_warnings(proposals: Sequence[Proposal]) -> list[str]:
    if not proposals:
        return []
    pupils = counted(sum(each.pupils for each in proposals), "unserved pupil")
    return [
        f"The plan's {FILE_NAME} proposes {counted(len(proposals), 'new stop')} for {pupils}. Copy "
        "those that you approve to a file, and give it as more_stops under [inputs]; or set "
        'proposed_stops = "use" under [policy] to plan with them now.'
    ]


def write_proposals(folder: Path, proposals: Sequence[Proposal]) -> None:
    """With the columns of a stops file. Every value is ours, so none can be a formula."""
    if not proposals:
        return
    with (folder / FILE_NAME).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["stop_id", "name", "lat", "lon", "pupils", "needs_approval"])
        for each in proposals:
            lon, lat = (round(degrees, 7) for degrees in each.site.point)
            name = f"New stop {each.site.stop_id.removeprefix('proposed:')}"
            writer.writerow([each.site.stop_id, name, lat, lon, each.pupils, "yes"])
