"""A whole comparison, from the plan file to its tables and charts. They name no pupil."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import solvers
from pipeline import network
from pipeline.errors import InputError
from pipeline.preparation import prepare, read_given
from pipeline.publish.folder import holds_plan
from pipeline.runner import Runner
from pipeline.settings import Overrides, Settings, load_settings
from pipeline.tables import Row
from pipeline.what_if.charts import comparison_chart, trade_off_chart
from pipeline.what_if.outcomes import plan_variants
from pipeline.what_if.trade_off import trade_off
from pipeline.what_if.variants import list_variants
from pipeline.whole_file import whole_file
from pipeline.wording import first_few
from solvers.duties.kernels import entry as duty_kernels

MOST_CURVES = 12


@dataclass(frozen=True)
class Study:
    vary: Sequence[str]
    trade_off: bool = False
    school_ids: Sequence[str] = ()  # for the trade-off; none means all


def run_study(
    plan_file: Path, out: Path, study: Study, overrides: Overrides, runner: Runner
) -> tuple[list[Row], list[Path]]:
    """Returns the comparison's rows, and the files that were written."""
    settings = load_settings(plan_file, overrides)
    variants = list_variants(settings, study.vary) if study.vary else []
    if not variants and not study.trade_off:
        raise InputError("say what to compare, with --vary SETTING=VALUE,VALUE or --trade-off")
    _make_folder(out)
    network.compile_kernels(runner.progress.note)
    duty_kernels.load(runner.progress.note)
    for name in sorted({variant.settings.solver.name for variant in variants}):
        solvers.compile_kernels(runner.progress.note, name)

    files: dict[str, bytes] = {}
    if study.trade_off:
        curves = _curves(settings, study.school_ids, runner)
        files |= {"trade_off.csv": _csv(curves), "trade_off.png": trade_off_chart(curves)}
    if rows := plan_variants(variants, runner):
        files |= {"compare.csv": _csv(rows), "compare.png": comparison_chart(rows, settings.term)}
    for name, content in files.items():
        with whole_file(out / name) as file:
            file.write(content)
    return rows, [out / name for name in files]


def _make_folder(out: Path) -> None:
    if holds_plan(out):
        raise InputError(f"{out}: this folder holds a published plan; choose another")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror}") from None


def _curves(settings: Settings, school_ids: Sequence[str], runner: Runner) -> list[Row]:
    prepared = prepare(read_given(settings), runner)
    riding = {demand.survey.school_id: demand for demand in prepared.riding}
    if unknown := [each for each in school_ids if each not in riding]:
        raise InputError(
            f"--school {unknown[0]}: no pupil rides to such a school; choose from "
            f"{first_few(list(map(repr, riding)), 20)}"
        )
    chosen = [riding[school_id] for school_id in dict.fromkeys(school_ids or riding)]
    if not 0 < len(chosen) <= MOST_CURVES:
        raise InputError(f"--trade-off takes 1 to {MOST_CURVES} schools with riders; use --school")
    return trade_off(chosen, prepared.term)


def _csv(rows: Sequence[Row]) -> bytes:
    """For a spreadsheet: with a byte order mark, and with no text that it would run."""

    def cell(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and value[:1] in "=+-@\t\r" else value

    text = io.StringIO()
    csv.writer(text).writerows(map(cell, row) for row in [rows[0], *(r.values() for r in rows)])
    return text.getvalue().encode("utf-8-sig")
