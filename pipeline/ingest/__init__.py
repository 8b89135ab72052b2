"""The planner's tables, read from any supported format and checked."""

from pipeline.ingest.records import (
    ObservedTimes,
    Places,
    Pupils,
    Schools,
    Stops,
    read_observed_times,
    read_places,
)
from pipeline.ingest.table import ReadOptions
from pipeline.ingest.term_inputs import TermInputs, read_inputs

__all__ = [
    "ObservedTimes",
    "Places",
    "Pupils",
    "ReadOptions",
    "Schools",
    "Stops",
    "TermInputs",
    "read_inputs",
    "read_observed_times",
    "read_places",
]
