"""Everything that comes before a search: the inputs, the streets, and who may ride from where."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pipeline import network
from pipeline.cautions import setting_warnings
from pipeline.context import Term
from pipeline.eligibility import assess_homes
from pipeline.entitlement import Terms, rule_warnings, terms_of_pupils
from pipeline.errors import InputError
from pipeline.fresh import count_seats
from pipeline.geography import check_on_map
from pipeline.ingest import TermInputs, read_inputs
from pipeline.ingest.problems import raise_together
from pipeline.osrm import osrm_conflicts
from pipeline.pins import Pin, apply_pins, read_pins
from pipeline.proposals import Proposal, mention, proposal_warnings, propose_for, stranded_homes
from pipeline.replan.doors import keep_home_stop_ids
from pipeline.replan.earlier import Earlier, read_earlier
from pipeline.replan.repair import check_locks
from pipeline.routing import Demand, screen, survey_school
from pipeline.routing.survey import Survey
from pipeline.runner import Progress, Runner
from pipeline.safety.layers import read_safety_layers
from pipeline.settings import Settings
from pipeline.sites import Site, locate_sites
from pipeline.streets import Map, Streets, fetch_map, located, open_streets, read_map

_STREET_TABLES = ("term", "inputs", "driving", "safety", "osrm")


@dataclass(frozen=True)
class Given:
    settings: Settings
    inputs: TermInputs
    terms: dict[str, Terms]
    pins: dict[str, Pin]
    earlier: Earlier | None


@dataclass(frozen=True)
class Prepared:
    given: Given
    term: Term
    demands: list[Demand]  # of every school with pupils on the roll
    proposals: list[Proposal]  # those that are not in use
    warnings: list[str]

    @property
    def riding(self) -> list[Demand]:
        return [demand for demand in self.demands if len(demand.walks.home)]


def read_given(
    settings: Settings, previous: Path | None = None, progress: Progress | None = None
) -> Given:
    """All that can be checked without the map. One error has every file's problems."""
    errors: list[InputError] = []

    def attempt(read: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return None if None in arguments else read(*arguments)
        except InputError as error:
            errors.append(error)
            return None

    inputs, pins = (
        attempt(read_inputs, settings, (progress or Progress()).note),
        attempt(read_pins, settings),
    )
    terms, earlier = attempt(terms_of_pupils, inputs, settings), attempt(read_earlier, previous)
    attempt(check_locks, settings, earlier)
    attempt(read_safety_layers, settings)
    if conflicts := osrm_conflicts(settings):
        errors.append(InputError(*conflicts))
    raise_together(errors)
    return Given(settings, inputs, terms, pins, earlier)


def prepare(given: Given, runner: Runner, lender: Prepared | None = None) -> Prepared:
    """A `lender` on the same streets, under the same rules for them, saves measuring them again."""
    settings = given.settings
    for warning in setting_warnings(settings):
        runner.progress.note(warning)
    if lender and any(
        getattr(settings, t) != getattr(lender.term.settings, t) for t in _STREET_TABLES
    ):
        lender = None
    streets = lender.term.streets if lender else _open_streets(given, runner)
    district = runner.run("Place the stops", partial(locate_sites, given.inputs, settings, streets))
    term = Term(settings, given.inputs, streets, district, runner)
    lent = {demand.survey.school_id: demand.survey for demand in lender.demands} if lender else {}
    demands, proposals = _measure_schools(given, term, lent)
    pin = partial(apply_pins, demands, given.pins, settings.inputs.pins)
    demands, warnings = runner.run("Pin pupils to stops", pin) if given.pins else pin()
    warnings += [
        *proposal_warnings(proposals),
        *given.inputs.warnings,
        *rule_warnings(given.inputs, settings),
    ]
    prepared = Prepared(given, term, demands, proposals, warnings)
    runner.run("Count the seats", partial(count_seats, prepared.riding, term))
    return prepared


def _open_streets(given: Given, runner: Runner) -> Streets:
    settings, inputs, run = given.settings, given.inputs, runner.run
    run("Load the street routines", partial(network.compile_kernels, runner.progress.note))
    downloads = settings.inputs.osm is None
    street_map = run("Load the map", partial(_load_map, inputs, settings), downloads=downloads)
    return run("Time the streets", partial(open_streets, street_map, inputs, settings))


def _load_map(inputs: TermInputs, settings: Settings) -> Map:
    osm = settings.inputs.osm
    street_map = fetch_map(inputs, settings) if osm is None else read_map(osm)
    check_on_map(located(inputs), street_map.network.bounds)
    return street_map


def _measure_schools(
    given: Given, term: Term, lent: dict[str, Survey]
) -> tuple[list[Demand], list[Proposal]]:
    mode, run = term.settings.policy.proposed_stops, term.runner.run
    measure = partial(_measure, given=given, term=term, lent=lent)
    attended = set(term.inputs.pupils.school_ids)
    school_ids = [school_id for school_id in term.inputs.schools.ids if school_id in attended]
    # Those that a published plan uses stay, whoever else now lacks a stop.
    in_use = given.earlier.proposed_stops(term) if given.earlier and mode == "use" else ()
    demands = [run(f"Measure {each}", partial(measure, each, in_use)) for each in school_ids]
    if mode == "none" or not any(len(stranded_homes(demand)) for demand in demands):
        return demands, []
    new = run("Propose stops", partial(propose_for, demands, term))
    if mode == "list":
        return mention(demands, new, term)
    every = tuple({site.stop_id: site for site in new + in_use}.values())
    return [
        run(f"Measure {each} again", partial(measure, each, every))
        if len(stranded_homes(demand))
        else demand
        for each, demand in zip(school_ids, demands, strict=True)
    ], []


def _measure(
    school_id: str, proposed: tuple[Site, ...], given: Given, term: Term, lent: dict[str, Survey]
) -> Demand:
    settings, streets, district = term.settings, term.streets, term.district
    school = district.schools[term.school_index(school_id)]
    homes = assess_homes(term.inputs.pupils, given.terms, school, settings, streets)
    survey = survey_school(school_id, homes, term, proposed, lent.get(school_id))
    demand = screen(survey, settings)
    return keep_home_stop_ids(demand, given.earlier) if given.earlier else demand
