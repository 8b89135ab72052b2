"""Planning each variant, and what it comes to."""

from collections.abc import Sequence
from statistics import fmean

from pipeline.errors import InputError, NoPlanError
from pipeline.preparation import Prepared, prepare, read_given
from pipeline.runner import Runner
from pipeline.settings import Overrides
from pipeline.tables import Row
from pipeline.term import Plan, make_plan
from pipeline.what_if.variants import Variant

MEASURES = {
    "buses": "Buses",
    "cost": "Cost a day",
    "riders": "Riders",
    "unserved": "Unserved",
    "routes": "Routes",
    "km": "km a day",
    "mean_walk_m": "Mean walk, m",
    "longest_walk_m": "Longest walk, m",
    "mean_ride_min": "Mean ride, min",
    "longest_ride_min": "Longest ride, min",
}


def plan_variants(variants: Sequence[Variant], runner: Runner) -> list[Row]:
    """A row for each. One that has no plan gets the cause, in `problem`.

    The longest walks go first: they reach the most stops, so the others can borrow their matrices.
    """
    rows: dict[int, Row] = {}
    lender: Prepared | None = None
    policies = [variant.settings.policy for variant in variants]
    order = sorted(
        range(len(variants)), key=lambda n: (-policies[n].max_walk_m, policies[n].eligible_from_m)
    )
    for count, index in enumerate(order, start=1):
        variant, outcome = variants[index], dict.fromkeys([*MEASURES, "problem"])
        given = read_given(variant.settings)
        with runner.progress.stage(f"Plan {count} of {len(variants)}: {variant.label}"):
            try:
                prepared = prepare(given, Runner(), lender)
                lender = lender or prepared
                outcome |= _measure(make_plan(prepared, Overrides()))
            except (NoPlanError, InputError) as error:
                outcome["problem"] = "; ".join(str(error).splitlines())
        rows[index] = variant.values | outcome
    return [rows[index] for index in range(len(variants))]


def _measure(plan: Plan) -> Row:
    totals, rides = plan.manifest["totals"], plan.tables.rides
    return {
        "buses": totals["buses"],
        "cost": totals["cost"],
        "riders": totals["riding"],
        "unserved": totals["unserved"],
        "routes": len(plan.tables.routes),
        "km": round((totals["distance_m"] + totals["empty_m"]) / 1000, 1),
        "mean_walk_m": round(fmean([ride["walk_m"] for ride in rides] or [0])),
        "longest_walk_m": round(totals["longest_walk_m"]),
        "mean_ride_min": round(fmean([ride["ride_s"] for ride in rides] or [0]) / 60, 1),
        "longest_ride_min": round(totals["longest_ride_s"] / 60, 1),
    }
