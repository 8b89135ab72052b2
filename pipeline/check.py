"""`schoolrun check`: every problem with the inputs that can be found without a search."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pipeline.bell_times import allowed_shifts_s
from pipeline.cautions import driving_warnings, input_warnings
from pipeline.documents import document_warnings
from pipeline.errors import InputError
from pipeline.fleet.empty_running import EmptyRunning
from pipeline.fresh import require_a_fitting_solver
from pipeline.preparation import Prepared, prepare, read_given
from pipeline.runner import Runner
from pipeline.settings import Overrides, load_settings
from pipeline.tables import pupil_rows


@dataclass(frozen=True)
class Verdict:
    """`unserved` quotes the roll's rows and pupils' reasons, so it is for the terminal alone."""

    schools: int
    statuses: Counter[str]
    unserved: list[str]
    warnings: list[str]


def check_term(plan_file: Path, overrides: Overrides, runner: Runner) -> Verdict:
    """Raises InputError with all the problems of the first stage that has any."""
    settings = load_settings(plan_file, overrides)
    given = runner.run(
        "Read the inputs", partial(read_given, settings, overrides.previous, runner.progress)
    )
    prepared = prepare(given, runner)
    if problems := _later_problems(prepared):
        raise InputError(*problems)
    roll, term = given.inputs.pupils, prepared.term
    pupils = pupil_rows(roll, prepared.demands)
    warnings = input_warnings(pupils, prepared.demands, term.district, settings, prepared.warnings)
    return Verdict(
        schools=len(prepared.demands),
        statuses=Counter(pupil["status"] for pupil in pupils),
        unserved=[
            f"{roll.path}, row {row}: {pupil['reason']}"
            for row, pupil in zip(roll.rows, pupils, strict=True)
            if pupil["status"] == "unserved"
        ],
        warnings=warnings
        + driving_warnings(term.streets.calibration, settings)
        + document_warnings(settings, has_routes=True),
    )


def _later_problems(prepared: Prepared) -> list[str]:
    """Those that a plan would meet only on its way."""
    term, settings = prepared.term, prepared.term.settings
    problems: list[str] = []
    for check in (
        partial(EmptyRunning, [], term),
        partial(allowed_shifts_s, term.inputs.schools, settings),
        partial(require_a_fitting_solver, prepared.riding, settings),
    ):
        try:
            check()
        except InputError as error:
            problems += error.problems
    return problems
