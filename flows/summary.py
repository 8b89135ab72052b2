"""A published plan in a few lines, for the terminal and for Prefect's artifact."""

import math
import re
from typing import Any

from pipeline.replan.summary import replan_lines
from pipeline.wording import counted

HEADINGS = (
    "School",
    "Pupils",
    "Ride",
    "Not eligible",
    "Unserved",
    "Routes am/pm",
    "km",
    "Cost",
    "Longest ride",
)


def table_rows(manifest: dict[str, Any]) -> list[tuple[str, ...]]:
    """One row per school, then the total."""
    named = [(school["school_id"], school) for school in manifest["schools"]]
    return [
        (
            name,
            *(f"{totals[count]:,}" for count in ("pupils", "riding", "not_eligible", "unserved")),
            f"{totals['routes_am']}/{totals['routes_pm']}",
            f"{totals['distance_m'] / 1000:,.0f}",
            f"{totals['cost']:,.0f}",
            f"{math.ceil(totals['longest_ride_s'] / 60)} min",
        )
        for name, totals in [*named, ("Total", manifest["totals"])]
    ]


def headline(manifest: dict[str, Any]) -> str:
    totals = manifest["totals"]
    routes = totals["routes_am"] + totals["routes_pm"]
    return (
        f"Term {manifest['term']}: {counted(totals['riding'], 'rider')} on "
        f"{counted(routes, 'route')}, run by {counted(totals['buses'], 'bus', 'buses')}."
    )


def finding_lines(manifest: dict[str, Any]) -> list[str]:
    """All that is said between the headline and the warnings."""
    fewest = counted(manifest["totals"].get("buses_at_least", 0), "bus", "buses")
    return [
        f"No plan for these riders and bell times can have fewer than {fewest}.",
        *map(_bound_line, [*manifest.get("proofs", ()), *manifest.get("bounds", ())]),
        *_bell_lines(manifest.get("bell_times")),
        *replan_lines(manifest),
        *calibration_lines(manifest["calibration"]),
    ]


def _bound_line(entry: dict[str, Any]) -> str:
    measure = "route seconds" if entry["objective"] == "buses" else entry["objective"]
    found = f"{counted(entry['routes'], 'route')}, {measure} {entry['value']:,.1f}"
    verdict = "proven optimal"
    if not entry["optimal"]:
        verdict = (
            f"the best possible has at least {counted(entry['routes_at_least'], 'route')} and "
            f"{measure} {entry['bound']:,.1f}, a gap of {entry['gap']:.1%}"
        )
    return f"{entry['school_id']} {entry['direction']}: {found}; {verdict} ({entry['method']})."


def _bell_lines(suggestion: dict[str, Any] | None) -> list[str]:
    if suggestion is None:
        return []
    if not suggestion["schools"]:
        return ["No bell times were found, within the windows, that save a bus."]
    return [
        f"With these bell times {counted(suggestion['buses'], 'bus', 'buses')} would do, saving "
        f"{suggestion['buses_saved']:,} (and {suggestion['cost_saved']:,.0f} a day):",
        *(
            f"  {school['school_id']}: {school['start_time'][:5]} to {school['end_time'][:5]} "
            f"({school['shift_min']:+} min)"
            for school in suggestion["schools"]
        ),
    ]


def calibration_lines(calibration: dict[str, Any] | None) -> list[str]:
    if not calibration or not calibration["used"]:
        return []
    return [
        f"Driving times are fitted to {counted(calibration['used'], 'observed time')}. Median "
        f"error on those held out of the fit: {calibration['held_out_median_error']:.1%} "
        f"({calibration['uncalibrated_median_error']:.1%} before fitting)."
    ]


def markdown(manifest: dict[str, Any]) -> str:
    def row(cells: tuple[str, ...]) -> str:
        return "| " + " | ".join(map(_literal, cells)) + " |"

    rule = "| --- |" + " ---: |" * (len(HEADINGS) - 1)
    blocks = [
        _literal(headline(manifest)),
        "\n".join([row(HEADINGS), rule, *map(row, table_rows(manifest))]),
        *map(_literal, finding_lines(manifest)),
        *(f"**Warning:** {_literal(warning)}" for warning in manifest["warnings"]),
    ]
    return "\n\n".join(blocks) + "\n"


def _literal(text: str) -> str:
    """Character references mean the same in every dialect of Markdown; backslashes do not."""
    special = r"[\\`*_\[\]<>|&~#!$@\n\r]|:(?=//)|(?<=www)\."
    return re.sub(special, lambda match: f"&#{ord(match[0])};", text)
