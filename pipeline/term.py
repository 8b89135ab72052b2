"""A whole term, stage by stage. The runner decides whether a stage is a call or a Prefect task."""

from functools import partial
from pathlib import Path

import solvers
from pipeline import network
from pipeline.audit import audit
from pipeline.cautions import driving_warnings, plan_warnings, setting_warnings
from pipeline.eligibility import assess_homes
from pipeline.errors import NoPlanError
from pipeline.fleet import fit_fleet, require_enough_seats
from pipeline.geography import check_on_map
from pipeline.ingest import TermInputs, read_inputs
from pipeline.publish import Published, build_manifest, check_destination, hide_homes, publish
from pipeline.routing import (
    Answer,
    Demand,
    Question,
    answer,
    pose,
    screen,
    survey_school,
    trace_trips,
    walks_taken,
)
from pipeline.runner import Runner
from pipeline.settings import Overrides, Settings, load_settings
from pipeline.sites import District, locate_sites
from pipeline.streets import Map, Streets, fetch_map, located, read_map, time_streets
from pipeline.tables import build_tables
from pipeline.timetable import TimedRoute, schedule


def read_term(plan_file: Path, out: Path, overrides: Overrides) -> tuple[Settings, TermInputs]:
    """Everything that can be checked without the map."""
    settings = load_settings(plan_file, overrides)
    check_destination(out, [plan_file, *settings.inputs.files.values()])
    return settings, read_inputs(settings)


def run_term(plan_file: Path, out: Path, overrides: Overrides, runner: Runner) -> Published:
    run, note = runner.run, runner.progress.note
    settings, inputs = run("Read the inputs", partial(read_term, plan_file, out, overrides))
    for warning in setting_warnings(settings):
        note(warning)
    run("Load the street routines", partial(network.compile_kernels, note))
    downloads = settings.inputs.osm is None
    street_map = run("Load the map", partial(_load_map, inputs, settings), downloads=downloads)
    streets = run(
        "Time the streets",
        partial(time_streets, street_map, settings.driving, inputs.observed_times),
    )
    district = run("Place the stops", partial(locate_sites, inputs, settings, streets))
    attended = set(inputs.pupils.school_ids)
    demands = [
        run(f"Measure {school_id}", partial(_measure, index, inputs, district, settings, streets))
        for index, school_id in enumerate(inputs.schools.ids)
        if school_id in attended
    ]
    answers = _route([demand for demand in demands if len(demand.walks.home)], settings, runner)
    routes = run("Build the timetables", partial(_timetable, answers, inputs, settings, streets))

    def check_and_publish() -> Published:
        tables = build_tables(inputs.pupils, demands, routes)
        audit(tables, inputs, settings)
        warnings = plan_warnings(tables, demands, routes, district, settings)
        warnings += driving_warnings(streets.calibration)
        manifest = build_manifest(tables, inputs, settings, streets, warnings)
        return publish(out, tables, hide_homes(tables, routes), manifest)

    return run("Check and publish", check_and_publish)


def _load_map(inputs: TermInputs, settings: Settings) -> Map:
    osm = settings.inputs.osm
    street_map = fetch_map(inputs, settings) if osm is None else read_map(osm)
    check_on_map(located(inputs), street_map.network.bounds)
    return street_map


def _measure(
    index: int, inputs: TermInputs, district: District, settings: Settings, streets: Streets
) -> Demand:
    school_id, school = inputs.schools.ids[index], district.schools[index]
    homes = assess_homes(inputs.pupils, school_id, school, settings, streets)
    return screen(survey_school(school_id, school, homes, district, settings, streets), settings)


def _route(demands: list[Demand], settings: Settings, runner: Runner) -> list[Answer]:
    """Schools go one after another, since each search uses every core."""
    fleet = settings.bus_types
    riders = {demand.survey.school_id: demand.rider_count for demand in demands}
    runner.run("Count the seats", partial(require_enough_seats, riders, fleet))
    runner.run(
        "Load the solver",
        partial(solvers.compile_kernels, runner.progress.note, settings.solver.name),
    )

    def solve(question: Question, remark: str = "") -> Answer:
        name = f"Route {question.title}{remark}"
        return runner.run(name, partial(answer, question, settings.solver))

    def together(answers: list[Answer]) -> list[Answer]:
        return fit_fleet(answers, fleet, partial(solve, remark=", sharing the fleet"))

    def any_stop(demand: Demand) -> Answer:
        return solve(pose(demand.survey, demand.walks, "pm", settings), ", to any stop")

    def same_stop(demand: Demand, morning: Answer) -> Answer:
        walks = walks_taken(morning.question, morning.solution)
        try:
            return solve(pose(demand.survey, walks, "pm", settings))
        except NoPlanError:
            return any_stop(demand)

    mornings = together([solve(pose(each.survey, each.walks, "am", settings)) for each in demands])
    if settings.policy.same_stop_both_ways:
        afternoons = [same_stop(*school) for school in zip(demands, mornings, strict=True)]
        try:
            return mornings + together(afternoons)
        except NoPlanError:
            runner.progress.note("The fleet cannot keep every morning stop in the afternoon")
    return mornings + together([any_stop(demand) for demand in demands])


def _timetable(
    answers: list[Answer], inputs: TermInputs, settings: Settings, streets: Streets
) -> list[TimedRoute]:
    trips = [trip for each in answers for trip in trace_trips(each, streets.roads)]
    return schedule(trips, inputs.schools, settings, streets.roads)
