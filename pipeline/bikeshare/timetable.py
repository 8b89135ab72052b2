"""A verified solution as rows: the van's stops and legs, the train's loads and the stations."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import shapely

from pipeline.bikeshare.stations import Site
from pipeline.bikeshare.system import System
from solvers.bikeshare.problem import DEPOT
from solvers.bikeshare.solution import BikeResult

Row = dict[str, Any]


def van_rows(system: System, result: BikeResult) -> list[Row]:
    """From the depot, and back to it if the van returns. Empty if the van stays there."""
    problem, depot = system.problem, system.settings.van.depot
    at_depot = {"name": "Depot", "load": 0, "geometry": shapely.Point(depot.lon, depot.lat)}
    rows: list[Row] = []
    here = leaves_s = on_board = 0

    def arrive(place: int) -> Row:
        drive_s = int(problem.drive_time[here, place])
        return {
            "sequence": len(rows),
            "place": place,
            "arrival": problem.when(leaves_s + drive_s),
            "elapsed_s": leaves_s + drive_s,
            "on_board": on_board,
            "drive_s": drive_s,
            "drive_m": round(system.driving.metres[here, place]) if rows else 0,
        }

    if result.solution.visits:
        rows.append(arrive(DEPOT) | at_depot | {"arrival": None, "departure": problem.when(0)})
    for place, time, load in result.solution.visits:
        station = problem.station_at[place]
        on_board += load
        stop = {
            "work_starts": problem.when(time),
            "departure": problem.when(time + problem.stop_time),
            "load": load,
            "station_bikes": result.totals.bikes_after[station, time],
        }
        rows.append(arrive(place) | _identity(system.planned[station]) | stop)
        here, leaves_s = place, time + problem.stop_time
    if rows and problem.returns:
        rows.append(arrive(DEPOT) | at_depot)
    return rows


def leg_rows(system: System, stops: list[Row]) -> Iterator[Row]:
    for origin, destination in pairwise(stops):
        line = system.driving.line(origin["place"], destination["place"])
        yield destination | {
            "from_name": origin["name"],
            "to_name": destination["name"],
            "departure": origin["departure"],
            "on_board": origin["on_board"],
            "geometry": shapely.LineString(line.round(7)),
        }


def train_rows(system: System, result: BikeResult) -> Iterator[Row]:
    """Only the calls that move bikes."""
    train = system.problem.train
    load_at, on_board = dict(zip(train.calls, result.solution.train_loads, strict=True)), 0
    for number, run in zip(system.run_numbers, train.runs, strict=True):
        for call in filter(load_at.get, run):
            on_board += load_at[call]
            yield _identity(system.planned[call.station]) | {
                "run": number,
                "time": system.problem.when(call.time),
                "load": load_at[call],
                "on_board": on_board,
                "station_bikes": result.totals.bikes_after[call],
            }


def station_rows(system: System, result: BikeResult) -> Iterator[Row]:
    finals = zip(system.planned, system.problem.stations, result.totals.final_bikes, strict=True)
    for site, station, bikes in finals:
        off_target = station.off_target(bikes)
        yield _identity(site) | {
            "status": "off_target" if off_target else "on_target",
            "docks": station.docks,
            "low": station.low,
            "high": station.high,
            "bikes_at_start": station.bikes,
            "bikes_at_end": bikes,
            "off_target": off_target,
        }
    for site in system.left_out:
        yield _identity(site) | {"status": "left_out", "reason": site.left_out}


def _identity(site: Site) -> Row:
    point = shapely.Point(site.point) if site.point else None
    return {"station_id": site.station_id, "name": site.name, "geometry": point}
