"""A generated school district on a real map: its schools, pupils, stops and plan file.

At full size it is as large as Boston's: 22,000 riders, 134 schools and three bell times. A smaller
one has fewer schools of the same sizes, on the same streets and with the same stops.
"""

import csv
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from pipeline.arrays import Flags, Floats, Ints, Points
from pipeline.network import Footways, Roads, StreetNetwork
from pipeline.network.earth import norm, to_lonlat, to_xyz
from pipeline.network.edges import Edges
from pipeline.streets import read_map

PUPILS = 22_000
SCHOOLS = 134
BELLS = (("07:30", "13:30"), ("08:30", "14:30"), ("09:30", "15:30"))
ELIGIBLE_FROM_M = 1000

_PLOTS = 60_000
_SETBACK_M = 8  # from the middle of the street to a door, as a standard deviation
_SCHOOL_SPACING_M = 300
_SCHOOL_SIZE_SPREAD = 0.6  # of the logarithm
_CATCHMENT_M = 1500  # each further stretch this long makes a plot e times less likely
_HOUSEHOLD_SIZES = {1: 0.8, 2: 0.17, 3: 0.03}  # pupils at one school, and how common that is
_STOP_SPACING_M = 300

_POLICY = f"""
[policy]
eligible_from_m = {ELIGIBLE_FROM_M}
max_walk_m = 800
max_ride_min = 45
dwell_s = 15
dwell_per_pupil_s = 5
arrive_early_min = 10
leave_after_min = 10

[solver]
objective = "buses"
seed = 1
"""
# Name, seats, cost per day and cost per km.
_FLEET = (("minibus", 20, 85, 0.6), ("midi", 36, 115, 0.85), ("coach", 53, 140, 1.1))


def write_district(osm: Path, folder: Path, fraction: float = 1.0, seed: int = 1) -> Path:
    """Write the files of a district of this fraction of the full size; return its plan file."""
    network = read_map(osm).network
    roads, footways = Roads(network), Footways(network)
    chance = np.random.default_rng(seed)
    plots = _along_residential_streets(network, chance)
    centre = plots[norm(to_xyz(plots) - np.median(to_xyz(plots), axis=0)).argmin()]
    plots = plots[_joined_to(centre, plots, footways)]
    kerbs = roads.snap(plots).street_points
    doors = to_lonlat(to_xyz(plots) + chance.normal(0, _SETBACK_M, (len(plots), 3)))

    ids, names, points = network.bus_stops
    mapped = np.flatnonzero(_joined_to(centre, points, footways))
    stops = [(ids[i], names[i], *_lat_lon(points[i])) for i in mapped]
    for number, kerb in enumerate(_spaced(kerbs, _STOP_SPACING_M, points[mapped]), 1):
        stops.append((f"K{number:04d}", f"Kerbside {number}", *_lat_lon(kerb)))

    count = max(1, round(SCHOOLS * fraction))
    sites = _spaced(chance.permutation(kerbs), _SCHOOL_SPACING_M, kerbs[:0])[:count]
    if len(sites) < count:
        raise ValueError(f"{osm} has room for {len(sites)} schools, not {count}")
    schools = [
        (f"S{index + 1:03d}", f"School {index + 1}", *_lat_lon(site), *BELLS[index % len(BELLS)])
        for index, site in enumerate(sites)
    ]
    weights = chance.lognormal(0, _SCHOOL_SIZE_SPREAD, count)
    rolls = chance.multinomial(round(PUPILS * fraction), weights / weights.sum())
    door_xyz = to_xyz(doors)
    pupils = [
        (school[0], f"{school[0]}-{household + 1:04d}", *_lat_lon(doors[plot]))
        for school, site, roll in zip(schools, to_xyz(sites), rolls, strict=True)
        for household, plot in _roll(norm(door_xyz - site), roll, chance)
    ]

    folder.mkdir(parents=True, exist_ok=True)
    _write_csv(folder / "stops.csv", "stop_id,name,lat,lon", stops)
    _write_csv(folder / "schools.csv", "school_id,name,lat,lon,start_time,end_time", schools)
    _write_csv(
        folder / "pupils.csv",
        "pupil_id,school_id,household_id,lat,lon",
        ((f"{number:05d}", *pupil) for number, pupil in enumerate(pupils, 1)),
    )
    (folder / "plan.toml").write_text(_plan_text(osm), encoding="utf-8")
    return folder / "plan.toml"


def _along_residential_streets(network: StreetNetwork, chance: np.random.Generator) -> Points:
    """Evenly by length of street, and in no order."""
    homely = [tags.get("highway") in ("residential", "living_street") for tags in network.tag_sets]
    uncut = np.zeros(len(network.node_id), dtype=bool)
    edges = Edges(network, np.array(homely)[network.way_tags], uncut)
    edge = chance.choice(len(edges), _PLOTS, p=edges.length_m / edges.length_m.sum())
    return to_lonlat(edges.xyz_at(edge, chance.random(_PLOTS) * edges.length_m[edge]))


def _joined_to(centre: Floats, points: Points, footways: Footways) -> Flags:
    """Which points are on the same island."""
    return np.isfinite(footways.matrix(footways.snap([centre]), footways.snap(points))[0])


def _spaced(points: Points, spacing_m: float, taken: Points) -> Points:
    """Each point in turn that is this far from those taken, and from those kept before it."""
    xyz = to_xyz(points)
    tree, free = KDTree(xyz), np.ones(len(points), dtype=bool)
    for other in to_xyz(taken):
        free[tree.query_ball_point(other, spacing_m)] = False
    kept = []
    for index in range(len(points)):
        if free[index]:
            kept.append(index)
            free[tree.query_ball_point(xyz[index], spacing_m)] = False
    return points[kept]


def _roll(crow_m: Floats, pupils: int, chance: np.random.Generator) -> Iterator[tuple[int, int]]:
    """Each pupil's household and plot. No walk is shorter than the crow's, so all earn a seat."""
    odds = np.exp(-crow_m / _CATCHMENT_M) * (crow_m > ELIGIBLE_FROM_M)
    plots: Ints = chance.choice(len(odds), pupils, p=odds / odds.sum())
    sizes = chance.choice(list(_HOUSEHOLD_SIZES), pupils, p=list(_HOUSEHOLD_SIZES.values()))
    households = np.repeat(np.arange(pupils), sizes)[:pupils]
    return zip(households.tolist(), plots[households].tolist(), strict=True)


def _lat_lon(point: Floats) -> tuple[str, str]:
    return f"{point[1]:.6f}", f"{point[0]:.6f}"


def _write_csv(path: Path, header: str, rows: Iterable[Iterable[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header.split(","), *rows])


def _plan_text(osm: Path) -> str:
    path = json.dumps(str(osm.resolve()), ensure_ascii=False)  # a TOML string too
    inputs = "".join(f'{name} = "{name}.csv"\n' for name in ("schools", "pupils", "stops"))
    fleet = "".join(
        f'\n[[fleet]]\nname = "{name}"\nseats = {seats}\n'
        f"fixed_cost = {fixed_cost}\ncost_per_km = {cost_per_km}\n"
        for name, seats, fixed_cost, cost_per_km in _FLEET
    )
    return f'term = "generated"\n\n[inputs]\nosm = {path}\n{inputs}{_POLICY}{fleet}'


if __name__ == "__main__":
    write_district(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
