"""A re-plan in words, from its manifest. No pupil is named."""

from typing import Any

from pipeline.wording import counted, first_few

_ROUTE_LISTS = {
    "routes_added": "New routes",
    "routes_withdrawn": "Routes withdrawn",
    "routes_with_other_stops": "Routes with other stops",
    "routes_on_another_bus": "Routes on another bus",
}


def replan_lines(manifest: dict[str, Any], in_full: bool = False) -> list[str]:
    if not (replan := manifest.get("replan")):
        return []
    totals, before = manifest["totals"], replan["previous"]
    lines = [
        f"Since the previous plan: {replan['joined']:,} joined, {replan['left']:,} left, "
        f"{replan['moved_house']:,} moved house and {replan['changed_school']:,} changed school.",
        f"Of {counted(replan['unchanged_riders'], 'other rider')}, {replan['undisturbed']:,} keep "
        f"their stop and route, and their time within "
        f"{manifest['settings']['replan']['tolerance_min']:g} min "
        f"({replan['slightly_retimed']:,} with a shift).",
    ]
    lines += [
        f"Changed for {counted(pupils, 'rider')}: {cause}."
        for cause, pupils in replan["disturbed_by_cause"].items()
    ]
    if lost := replan["lost_their_seat"]:
        lines.append(f"No longer riding, with no change on the roll: {counted(lost, 'pupil')}.")
    if gained := replan.get("gained_a_seat"):
        lines.append(f"Now riding, with no change on the roll: {counted(gained, 'pupil')}.")
    for key, heading in _ROUTE_LISTS.items():
        if routes := replan[key]:
            lines.append(f"{heading}: {', '.join(routes) if in_full else first_few(routes)}.")
    lines.append(
        f"Buses: {before['buses']:,} before, {totals['buses']:,} now. "
        f"Cost a day: {before['cost']:,.0f} before, {totals['cost']:,.0f} now."
    )
    return [*lines, *_fresh_lines(replan["fresh_solve"])]


def _fresh_lines(fresh: dict[str, Any] | None) -> list[str]:
    if fresh is None:
        return []
    savings = [counted(fresh["buses_saved"], "bus", "buses")] * (fresh["buses_saved"] > 0)
    savings += [f"{fresh['cost_saved']:,.0f} a day"] * (fresh["cost_saved"] >= 0.5)
    quick = fresh["effort"] == "quick"
    return [
        f"A {'quick ' * quick}fresh solve, free to move everyone, would save "
        f"{' and '.join(savings) or 'nothing'}: it needs {counted(fresh['buses'], 'bus', 'buses')} "
        f"and costs {fresh['cost']:,.0f}."
        + ' A full one (fresh_solve = "full") may save more.'
        * quick
    ]
