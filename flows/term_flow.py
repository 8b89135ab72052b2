"""The Prefect flows: plan a term now, plan each new term, and keep a plan up to date."""

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.states import Completed

from flows import summary
from flows.task_runner import TaskRunner
from pipeline.errors import InputError
from pipeline.publish import Published
from pipeline.publish.folder import taking_turns
from pipeline.runner import Value
from pipeline.settings import Overrides
from pipeline.term import run_term
from pipeline.upkeep import changes_since_publishing, is_planned


@flow(name="plan-term", persist_result=False)
def plan_term_flow(
    plan_file: Path,
    out: Path,
    pupils: Path | None = None,
    solver: str | None = None,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    previous: Path | None = None,
    bound: bool = False,
    suggest_bells: bool = False,
) -> Published:
    """Plan a term's school bus routes, and publish the timetables in the folder `out`."""
    overrides = Overrides(
        pupils, solver, time_limit_s, iterations, seed, previous, bound, suggest_bells
    )
    return _in_turn(out, partial(_plan, plan_file, out, overrides))


@flow(name="plan-new-term", persist_result=False)
def plan_new_term_flow(plan_file: Path, out: Path) -> State[Any]:
    """Plan the plan file's term, unless the folder `out` holds that term already."""

    def plan_if_new(runner: TaskRunner) -> State[Any]:
        if runner.run(
            "Look for this term's plan", partial(is_planned, plan_file, out, date.today())
        ):
            message = (
                f"{out} holds this term's plan, which is kept. Rename the term to plan afresh."
            )
            get_run_logger().warning("%s", message)
            return Completed(name="AlreadyPlanned", message=message)
        return Completed(
            message=summary.headline(_plan(plan_file, out, Overrides(), runner).manifest)
        )

    _require_full_paths(plan_file, out)
    return _in_turn(out, plan_if_new)


@flow(name="replan-term", persist_result=False)
def replan_term_flow(plan_file: Path, out: Path, pupils: Path | None = None) -> State[Any]:
    """Repair the plan in the folder `out`, if its inputs or settings have changed."""

    def repair_if_changed(runner: TaskRunner) -> State[Any]:
        compare = partial(changes_since_publishing, plan_file, out, pupils)
        if not (changes := runner.run("Look for changes", compare)):
            return Completed(name="Unchanged", message="The published plan is up to date.")
        message = f"Changed since the last plan: {', '.join(changes)}."
        get_run_logger().info("%s", message)
        _plan(plan_file, out, Overrides(pupils=pupils, previous=out), runner)
        return Completed(message=message)

    _require_full_paths(plan_file, out)
    return _in_turn(out, repair_if_changed)


def _in_turn(out: Path, work: Callable[[TaskRunner], Value]) -> Value:
    runner = TaskRunner()
    with taking_turns(out, runner.progress.note):
        return runner.discreetly(partial(work, runner))


def _plan(plan_file: Path, out: Path, overrides: Overrides, runner: TaskRunner) -> Published:
    published = run_term(plan_file, out, overrides, runner)
    for warning in published.manifest["warnings"]:
        get_run_logger().warning("%s", warning)
    get_run_logger().info("Published in %s", out.resolve())
    create_markdown_artifact(
        summary.markdown(published.manifest), key="term-plan", description="The published plan"
    )
    return published


def _require_full_paths(plan_file: Path, out: Path) -> None:
    """A worker starts each run in a temporary folder, and deletes it afterwards."""
    if not (plan_file.is_absolute() and out.is_absolute()):
        raise InputError(
            "plan_file and out must be full paths; set SCHOOLRUN_PLAN_FILE and SCHOOLRUN_OUT, "
            "and run prefect deploy --all again"
        )
