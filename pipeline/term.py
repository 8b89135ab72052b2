"""A whole term, stage by stage. The runner decides whether a stage is a call or a Prefect task."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pipeline.audit import audit
from pipeline.audit.safety import check_safety
from pipeline.bell_times import allowed_shifts_s, suggest_bells
from pipeline.bounds import exact_proofs, fewest_buses, objective_bounds
from pipeline.cautions import driving_warnings, input_warnings, route_warnings
from pipeline.documents import Source, document_warnings, maps, papers
from pipeline.fleet import Operation
from pipeline.fleet.drivers import keep_drivers_with_pupils
from pipeline.fresh import plan_afresh
from pipeline.ingest import TermInputs, read_inputs
from pipeline.preparation import Given, Prepared, prepare, read_given
from pipeline.proposals import write_proposals
from pipeline.publish import Published, build_manifest, check_destination, hide_homes, publish
from pipeline.publish.folder import taking_turns
from pipeline.replan.comparison import comparing_with_fresh
from pipeline.replan.earlier import Earlier
from pipeline.replan.repair import repair_plan
from pipeline.replan.report import compare_plans, count_changes, list_changes, require_locks_kept
from pipeline.runner import Runner
from pipeline.settings import Overrides, Settings, load_settings
from pipeline.sites import home_pickup_warnings
from pipeline.tables import Row, Tables, build_tables
from pipeline.timetable import Lineage, TimedRoute, schedule

_MADE_AFRESH = (
    "The previous plan could not be mended within the rules, so this one was made afresh, and many "
    "pupils' stops, routes and times may have changed."
)
_LOCKS_UNUSED = "locked_routes holds only in a re-plan (--previous), and this plan was made afresh."


@dataclass(frozen=True)
class Plan:
    """Audited, and ready to publish."""

    routes: list[TimedRoute]
    tables: Tables
    manifest: dict[str, Any]
    changes: list[Row] | None


@dataclass(frozen=True)
class _Found:
    """`findings` go into the manifest."""

    operation: Operation
    findings: dict[str, Any]
    warnings: list[str]


def read_term(plan_file: Path, out: Path, overrides: Overrides) -> tuple[Settings, TermInputs]:
    """The plan file and its tables, checked as far as they can be without the map."""
    settings = _settings(plan_file, out, overrides)
    return settings, read_inputs(settings)


def run_term(plan_file: Path, out: Path, overrides: Overrides, runner: Runner) -> Published:
    with taking_turns(out, runner.progress.note):
        given = runner.run("Read the inputs", partial(_read, plan_file, out, overrides, runner))
        prepared = prepare(given, runner)
        if given.earlier is None:
            plan = make_plan(prepared, overrides)
            return runner.run("Publish", partial(_publish, out, plan, prepared, lambda: None))
        return _replan(out, prepared, given.earlier, overrides)


def make_plan(prepared: Prepared, overrides: Overrides) -> Plan:
    """Afresh."""
    fresh = plan_afresh(prepared.riding, prepared.term)
    findings = {"proofs": proofs} if (proofs := exact_proofs(fresh.answers)) else {}
    warnings = [_LOCKS_UNUSED] if prepared.term.settings.replan.locked_routes else []
    found = _Found(keep_drivers_with_pupils(fresh.operation), findings, warnings)
    return _complete(prepared, found, overrides)


def _replan(out: Path, prepared: Prepared, earlier: Earlier, overrides: Overrides) -> Published:
    with comparing_with_fresh(prepared.riding, prepared.term) as compare:
        repaired = repair_plan(prepared.riding, earlier, prepared.term)
        found = _Found(repaired.operation, {}, [_MADE_AFRESH] * repaired.started_afresh)
        plan = _complete(prepared, found, overrides)

        def add_comparison() -> None:
            fresh_solve = None if repaired.started_afresh else compare(repaired.operation)
            plan.manifest["replan"]["fresh_solve"] = fresh_solve

        finish = partial(_publish, out, plan, prepared, add_comparison)
        return prepared.term.runner.run("Publish", finish)


def _complete(prepared: Prepared, found: _Found, overrides: Overrides) -> Plan:
    term, earlier, run = prepared.term, prepared.given.earlier, prepared.term.runner.run
    if overrides.bound:
        found.findings["bounds"] = objective_bounds(found.operation, prepared.riding, term)
    if overrides.suggest_bells:
        suggest = partial(suggest_bells, found.operation, term)
        found.findings["bell_times"] = run("Try other bell times", suggest)
    lineage = earlier.lineage if earlier else Lineage()
    routes = run("Build the timetables", partial(schedule, found.operation, term, lineage))
    return run("Check the plan", partial(_check, prepared, found, routes))


def _settings(plan_file: Path, out: Path, overrides: Overrides) -> Settings:
    settings = load_settings(plan_file, overrides)
    check_destination(
        out, [plan_file, *settings.inputs.files.values(), settings.inputs.address_review]
    )
    return settings


def _read(plan_file: Path, out: Path, overrides: Overrides, runner: Runner) -> Given:
    given = read_given(_settings(plan_file, out, overrides), overrides.previous, runner.progress)
    if overrides.suggest_bells:
        allowed_shifts_s(given.inputs.schools, given.settings)  # a mistake should not wait
    return given


def _check(prepared: Prepared, found: _Found, routes: list[TimedRoute]) -> Plan:
    term, demands, earlier = prepared.term, prepared.demands, prepared.given.earlier
    settings, inputs, streets = term.settings, term.inputs, term.streets
    tables = build_tables(inputs.pupils, demands, routes)
    audit(tables, inputs, settings)
    check_safety(tables, settings, inputs, streets.map.network)
    warnings = input_warnings(tables.pupils, demands, term.district, settings, prepared.warnings)
    warnings += found.warnings + route_warnings(tables, routes, settings)
    warnings += home_pickup_warnings((c.site for r in routes for c in r.trip.calls), streets)
    warnings += driving_warnings(streets.calibration, settings) + document_warnings(
        settings, bool(routes)
    )
    manifest = build_manifest(tables, inputs, settings, streets, warnings) | found.findings
    manifest["totals"]["buses_at_least"] = fewest_buses(found.operation, demands, term)
    if earlier is None:
        return Plan(routes, tables, manifest, None)
    comparison = compare_plans(earlier, tables, demands, prepared.given.pins, term)
    changes = list_changes(comparison, earlier, manifest)
    require_locks_kept(comparison, changes, settings.replan.locked_routes)
    manifest["replan"] = count_changes(comparison, changes, earlier)
    return Plan(routes, tables, manifest, changes)


def _publish(
    out: Path, plan: Plan, prepared: Prepared, complete_manifest: Callable[[], None]
) -> Published:
    term, earlier, public = (
        prepared.term,
        prepared.given.earlier,
        hide_homes(plan.tables, plan.routes),
    )
    source = Source(
        exact=plan.tables,
        public=public or plan.tables,
        manifest=plan.manifest,
        settings=term.settings,
        inputs=term.inputs,
        street_map=term.streets.map,
        changes=plan.changes,
        earlier=earlier.plan if earlier else None,
    )

    def add_documents(folder: Path) -> None:
        write_proposals(folder, prepared.proposals)
        papers.write(folder, source)
        complete_manifest()  # the papers do not need it whole, but the maps show it
        maps.write(folder, source)

    return publish(out, plan.tables, public, plan.manifest, plan.changes, add_documents)
