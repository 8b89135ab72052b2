"""Where it costs nothing, the bus that brings pupils to school is the one that takes them home."""

from collections import defaultdict
from dataclasses import replace

from pipeline.fleet.duties import Operation
from solvers.duties.day import Run


def keep_drivers_with_pupils(operation: Operation) -> Operation:
    """Buses of one type that end their mornings at one school can exchange their afternoons."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    questions, duties = operation.workload.questions, list(operation.roster.duties)

    def half(index: int, direction: str) -> tuple[Run, ...]:
        runs = operation.roster.duties[index].runs
        return tuple(run for run in runs if questions[run.bell].direction == direction)

    def homes(runs: tuple[Run, ...]) -> set[tuple[str, int]]:
        return {
            (questions[run.bell].survey.school_id, questions[run.bell].homes[home])
            for run in runs
            for visit in run.route.visits
            for home, _ in visit.board
        }

    alike = defaultdict(list)
    for index, duty in enumerate(duties):
        if (morning := half(index, "am")) and half(index, "pm"):
            alike[duty.bus_type, morning[-1].bell].append(index)
    for group in alike.values():
        mornings, afternoons = ([half(index, when) for index in group] for when in ("am", "pm"))
        taken_home = [homes(runs) for runs in afternoons]
        shared = [[len(brought & each) for each in taken_home] for brought in map(homes, mornings)]
        for row, column in zip(*linear_sum_assignment(shared, maximize=True), strict=True):
            duties[group[row]] = replace(
                duties[group[row]], runs=mornings[row] + afternoons[column]
            )
    return replace(operation, roster=replace(operation.roster, duties=tuple(duties)))
