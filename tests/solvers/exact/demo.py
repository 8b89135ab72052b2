"""The demo term under other rules."""

import tomllib

import pandas as pd

from pipeline import plan_term
from pipeline.shipped import write_starter


def plan_demo(folder, solver, policy=None, fleet=None):
    """Returns the routes. A policy of None drops that setting."""
    plan_file = write_starter(folder / "demo")
    starter = tomllib.loads(plan_file.read_text(encoding="utf-8"))
    tables = [
        ("[inputs]", starter["inputs"]),
        ("[policy]", starter["policy"] | (policy or {})),
        ("[solver]", solver),
        *(("[[fleet]]", bus) for bus in fleet or starter["fleet"]),
    ]
    lines = ['term = "test"']
    for heading, settings in tables:
        lines.append(heading)
        for name, value in settings.items():
            if value is not None:
                lines.append(f"{name} = {str(value).lower() if value is False else repr(value)}")
    plan_file.write_text("\n".join(lines), encoding="utf-8")
    plan_term(plan_file, folder / "plan")

    pupils, rides, routes = (
        pd.read_parquet(folder / "plan" / f"{name}.parquet")
        for name in ("pupils", "rides", "routes")
    )
    riders = sorted(pupils.pupil_id[pupils.status == "bus"])
    assert riders
    for direction in ("am", "pm"):
        assert sorted(rides.pupil_id[rides.direction == direction]) == riders
    return routes
