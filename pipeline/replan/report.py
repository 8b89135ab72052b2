"""A re-plan's changes as a table, and as counts for the manifest."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from pipeline.context import Term
from pipeline.errors import ImpossibleError
from pipeline.replan import changes
from pipeline.replan.changes import Circumstances, Comparison
from pipeline.replan.earlier import Earlier, PlanIndex
from pipeline.replan.homes import find_movers
from pipeline.replan.input_changes import input_changes
from pipeline.routing import Demand
from pipeline.settings import Policy
from pipeline.tables import Row, Tables


def compare_plans(
    earlier: Earlier, tables: Tables, demands: Sequence[Demand], pinned: Collection[str], term: Term
) -> Comparison:
    usable: dict[str, set[str]] = {}
    pinned_homes: set[str] = set()
    for demand in demands:
        survey, walks = demand.survey, demand.walks
        for home, pupil_ids in enumerate(survey.homes.pupil_ids):
            stop_ids = {survey.sites[site].stop_id for site in walks.stop[walks.home == home]}
            usable |= dict.fromkeys(pupil_ids, stop_ids)
            if any(pupil_id in pinned for pupil_id in pupil_ids):
                pinned_homes.update(pupil_ids)
    sites = [*term.district.stops, *(site for each in demands for site in each.survey.sites)]
    circumstances = Circumstances(
        movers={pupil for demand in demands for pupil in find_movers(demand, earlier, term)},
        pinned=pinned_homes,
        open_stop_ids={site.stop_id for site in sites},
        usable_stop_ids=usable,
        tolerance_s=term.settings.replan.tolerance_s,
        moves_are_priced=term.settings.replan.move_cost is not None,
        margin_shift_s=_margin_shift_s(earlier, term.settings.policy),
        sides_are_numbered_alike=earlier.has_the_map_of(term)
        and earlier.manifest["settings"].get("safety", {}).get("kerb_side")
        == term.settings.safety.kerb_side,
    )
    return Comparison(earlier.plan, PlanIndex(tables), circumstances)


def _margin_shift_s(earlier: Earlier, now: Policy) -> dict[str, int]:
    stated = earlier.manifest["settings"]["policy"]
    was = now.model_copy(
        update={key: stated[key] for key in ("arrive_early_min", "leave_after_min")}
    )
    return {
        "am": was.arrive_early_s - now.arrive_early_s,
        "pm": now.leave_after_s - was.leave_after_s,
    }


def list_changes(comparison: Comparison, earlier: Earlier, manifest: dict[str, Any]) -> list[Row]:
    return [
        *input_changes(earlier.manifest, manifest),
        *comparison.bell_changes(),
        *comparison.stop_changes(),
        *comparison.route_changes(),
        *comparison.pupil_changes(),
    ]


def require_locks_kept(comparison: Comparison, rows: Sequence[Row], locked: Sequence[str]) -> None:
    """Pupils may leave a locked route, and it may follow its bell; nothing else may change."""
    for row in rows:
        route_id, cause = None, row["why"]
        if row["kind"] == "route" and row["what"] in ("bus", "bus_type"):
            route_id, cause = row["who"], "it cannot keep its bus"
        elif row["kind"] == "pupil" and row["after"] and not comparison.own_cause(row["who"]):
            ride = comparison.before.rides.get((row["who"], row.get("direction", "")))
            excused = cause in (changes.PINNED, changes.NEW_BELL, changes.NEW_MARGIN)
            route_id = ride["route_id"] if ride and not excused else None
            cause = f"a pupil's {row['what']} has to change ({cause})"
        if route_id in locked:
            raise ImpossibleError(
                f"route {route_id} is locked, but {cause}; take it out of replan.locked_routes"
            )


def count_changes(comparison: Comparison, rows: Sequence[Row], earlier: Earlier) -> dict[str, Any]:
    """Counts only: the manifest names no pupil."""
    before, after = comparison.before, comparison.after
    causes = {each: comparison.own_cause(each) for each in before.pupils | after.pupils}
    riders = {pupil for pupil, _ in before.rides.keys() & after.rides.keys() if not causes[pupil]}
    own = [row for row in rows if row["kind"] == "pupil" and row["who"] in riders]
    disturbed = {row["who"]: row["why"] for row in reversed(own) if not row["minor"]}
    roll = Counter(causes.values())
    routes = [row for row in rows if row["kind"] == "route"]
    statuses = [row for row in rows if row["what"] == "status" and not causes[row["who"]]]
    in_use = {*after.routes, *(route["bus_id"] for route in after.routes.values())}
    return {
        "previous": {
            "created": earlier.manifest.get("created"),
            "buses": earlier.manifest["totals"]["buses"],
            "cost": earlier.manifest["totals"]["cost"],
        },
        "joined": roll[changes.JOINED],
        "left": roll[changes.LEFT],
        "moved_house": roll[changes.MOVED],
        "changed_school": roll[changes.NEW_SCHOOL],
        "lost_their_seat": sum(row["before"] == "bus" for row in statuses),
        "gained_a_seat": sum(row["after"] == "bus" for row in statuses),
        "unchanged_riders": len(riders),
        "undisturbed": len(riders) - len(disturbed),
        "slightly_retimed": len({row["who"] for row in own} - disturbed.keys()),
        "disturbed_by_cause": dict(Counter(disturbed.values()).most_common()),
        "routes_added": [row["who"] for row in routes if row["before"] is None],
        "routes_withdrawn": [row["who"] for row in routes if row["after"] is None],
        "routes_with_other_stops": [row["who"] for row in routes if row["what"] == "stops"],
        "routes_on_another_bus": [row["who"] for row in routes if row["what"] == "bus"],
        "retired_ids": sorted(earlier.lineage.taken_ids - in_use),
    }
