"""Routing: each school's homes and stops become a solver's problem, and its solution, trips."""

from pipeline.routing.problem import (
    DIRECTION_NAMES,
    DIRECTIONS,
    Direction,
    Question,
    narrowed,
    pose,
    walks_taken,
    with_counts,
)
from pipeline.routing.screening import Demand, screen
from pipeline.routing.search import Answer, answer, answer_all, known_answer
from pipeline.routing.survey import survey_school
from pipeline.routing.trips import Call, Trip, trace_trips

__all__ = [
    "DIRECTIONS",
    "DIRECTION_NAMES",
    "Answer",
    "Call",
    "Demand",
    "Direction",
    "Question",
    "Trip",
    "answer",
    "answer_all",
    "known_answer",
    "narrowed",
    "pose",
    "screen",
    "survey_school",
    "trace_trips",
    "walks_taken",
    "with_counts",
]
