"""Routing: each school's homes and stops become a solver's problem, and its solution, trips."""

from pipeline.routing.problem import (
    DIRECTION_NAMES,
    Direction,
    Question,
    pose,
    walks_taken,
    with_counts,
)
from pipeline.routing.screening import Demand, screen
from pipeline.routing.search import Answer, answer, answer_all
from pipeline.routing.survey import survey_school
from pipeline.routing.trips import Call, Trip, trace_trips

__all__ = [
    "DIRECTION_NAMES",
    "Answer",
    "Call",
    "Demand",
    "Direction",
    "Question",
    "Trip",
    "answer",
    "answer_all",
    "pose",
    "screen",
    "survey_school",
    "trace_trips",
    "walks_taken",
    "with_counts",
]
