"""A whole term, stage by stage. The runner decides whether a stage is a call or a Prefect task."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pipeline import network
from pipeline.audit import audit
from pipeline.bell_times import allowed_shifts_s, suggest_bells
from pipeline.bounds import exact_proofs, fewest_buses, objective_bounds
from pipeline.cautions import driving_warnings, plan_warnings, setting_warnings
from pipeline.context import Term
from pipeline.documents import Source, write_documents
from pipeline.eligibility import assess_homes
from pipeline.fleet import Operation
from pipeline.fleet.drivers import keep_drivers_with_pupils
from pipeline.fresh import count_seats, plan_afresh
from pipeline.geography import check_on_map
from pipeline.ingest import TermInputs, read_inputs
from pipeline.pins import Pin, apply_pins, read_pins
from pipeline.publish import Published, build_manifest, check_destination, hide_homes, publish
from pipeline.replan.comparison import compare_with_fresh
from pipeline.replan.earlier import Earlier, read_earlier
from pipeline.replan.repair import check_locks, repair_plan
from pipeline.replan.report import compare_plans, count_changes, list_changes, require_locks_kept
from pipeline.routing import Demand, screen, survey_school
from pipeline.runner import Runner
from pipeline.settings import Overrides, Settings, load_settings
from pipeline.sites import locate_sites
from pipeline.streets import Map, fetch_map, located, read_map, time_streets
from pipeline.tables import build_tables
from pipeline.timetable import Lineage, TimedRoute, schedule

_MADE_AFRESH = (
    "The previous plan could not be mended within the rules, so this one was made afresh, and many "
    "pupils' stops, routes and times may have changed."
)
_LOCKS_UNUSED = "locked_routes holds only in a re-plan (--previous), and this plan was made afresh."


@dataclass(frozen=True)
class _Given:
    settings: Settings
    inputs: TermInputs
    pins: dict[str, Pin]
    earlier: Earlier | None


@dataclass(frozen=True)
class _Found:
    """`findings` go into the manifest."""

    operation: Operation
    findings: dict[str, Any]
    warnings: list[str]


def read_term(plan_file: Path, out: Path, overrides: Overrides) -> tuple[Settings, TermInputs]:
    """The plan file and its tables, checked as far as they can be without the map."""
    settings = load_settings(plan_file, overrides)
    check_destination(out, [plan_file, *settings.inputs.files.values()])
    return settings, read_inputs(settings)


def run_term(plan_file: Path, out: Path, overrides: Overrides, runner: Runner) -> Published:
    given = runner.run("Read the inputs", partial(_read, plan_file, out, overrides))
    for warning in setting_warnings(given.settings):
        runner.progress.note(warning)
    term = _map_the_term(given, runner)
    demands = _measure_schools(term, given.earlier)
    pin = partial(apply_pins, demands, given.pins, given.settings.inputs.pins)
    demands, warnings = runner.run("Pin pupils to stops", pin) if given.pins else pin()
    riding = [demand for demand in demands if len(demand.walks.home)]
    runner.run("Count the seats", partial(count_seats, riding, term))

    found = _repair(riding, given.earlier, term) if given.earlier else _plan(riding, term)
    found.warnings.extend(warnings)
    if overrides.bound:
        found.findings["bounds"] = objective_bounds(found.operation, riding, term)
    if overrides.suggest_bells:
        suggest = partial(suggest_bells, found.operation, term)
        found.findings["bell_times"] = runner.run("Try other bell times", suggest)
    lineage = given.earlier.lineage if given.earlier else Lineage()
    routes = runner.run("Build the timetables", partial(schedule, found.operation, term, lineage))
    finish = partial(_check_and_publish, out, given, term, demands, found, routes)
    return runner.run("Check and publish", finish)


def _read(plan_file: Path, out: Path, overrides: Overrides) -> _Given:
    settings, inputs = read_term(plan_file, out, overrides)
    if overrides.suggest_bells:
        allowed_shifts_s(inputs.schools, settings)  # a mistake should not wait for the search
    earlier = read_earlier(overrides.previous) if overrides.previous else None
    if earlier:
        check_locks(settings, earlier)
    return _Given(settings, inputs, read_pins(settings), earlier)


def _map_the_term(given: _Given, runner: Runner) -> Term:
    settings, inputs, run = given.settings, given.inputs, runner.run
    run("Load the street routines", partial(network.compile_kernels, runner.progress.note))
    downloads = settings.inputs.osm is None
    street_map = run("Load the map", partial(_load_map, inputs, settings), downloads=downloads)
    streets = run(
        "Time the streets",
        partial(time_streets, street_map, settings.driving, inputs.observed_times),
    )
    district = run("Place the stops", partial(locate_sites, inputs, settings, streets))
    return Term(settings, inputs, streets, district, runner)


def _load_map(inputs: TermInputs, settings: Settings) -> Map:
    osm = settings.inputs.osm
    street_map = fetch_map(inputs, settings) if osm is None else read_map(osm)
    check_on_map(located(inputs), street_map.network.bounds)
    return street_map


def _measure_schools(term: Term, earlier: Earlier | None) -> list[Demand]:
    attended = set(term.inputs.pupils.school_ids)
    demands = [
        term.runner.run(f"Measure {school_id}", partial(_measure, index, term))
        for index, school_id in enumerate(term.inputs.schools.ids)
        if school_id in attended
    ]
    return [earlier.keep_home_stop_ids(demand) for demand in demands] if earlier else demands


def _measure(index: int, term: Term) -> Demand:
    settings, streets, district = term.settings, term.streets, term.district
    school_id, school = term.inputs.schools.ids[index], district.schools[index]
    homes = assess_homes(term.inputs.pupils, school_id, school, settings, streets)
    return screen(survey_school(school_id, school, homes, district, settings, streets), settings)


def _plan(demands: list[Demand], term: Term) -> _Found:
    fresh = plan_afresh(demands, term)
    findings = {"proofs": proofs} if (proofs := exact_proofs(fresh.answers)) else {}
    warnings = [_LOCKS_UNUSED] if term.settings.replan.locked_routes else []
    return _Found(keep_drivers_with_pupils(fresh.operation), findings, warnings)


def _repair(demands: list[Demand], earlier: Earlier, term: Term) -> _Found:
    repaired = repair_plan(demands, earlier, term)
    if repaired.started_afresh:
        return _Found(repaired.operation, {"replan": {"fresh_solve": None}}, [_MADE_AFRESH])
    fresh_solve = compare_with_fresh(demands, repaired.operation, term)
    return _Found(repaired.operation, {"replan": {"fresh_solve": fresh_solve}}, [])


def _check_and_publish(
    out: Path,
    given: _Given,
    term: Term,
    demands: list[Demand],
    found: _Found,
    routes: list[TimedRoute],
) -> Published:
    settings, inputs, streets = term.settings, term.inputs, term.streets
    tables = build_tables(inputs.pupils, demands, routes)
    audit(tables, inputs, settings)
    warnings = plan_warnings(tables, demands, routes, term.district, settings)
    warnings += found.warnings + driving_warnings(streets.calibration)
    manifest = build_manifest(tables, inputs, settings, streets, warnings) | found.findings
    manifest["totals"]["buses_at_least"] = fewest_buses(found.operation, demands, term)
    changes = None
    if given.earlier:
        comparison = compare_plans(given.earlier, tables, demands, given.pins, term)
        changes = list_changes(comparison, given.earlier, manifest)
        require_locks_kept(comparison, changes, settings.replan.locked_routes)
        manifest["replan"] = count_changes(comparison, changes, given.earlier) | manifest["replan"]
    public, before = hide_homes(tables, routes), given.earlier.plan if given.earlier else None
    source = Source(
        tables, public or tables, manifest, settings, inputs, streets.map, changes, before
    )
    return publish(out, tables, public, manifest, changes, partial(write_documents, source=source))
