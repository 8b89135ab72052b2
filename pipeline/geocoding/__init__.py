"""Positions for the pupils whose rows give only an address. docs/addresses.md has the rules."""

from pipeline.geocoding.locate import locate_pupils
from pipeline.geocoding.offline import load_gazetteer
from pipeline.geocoding.review import read_review

__all__ = ["load_gazetteer", "locate_pupils", "read_review"]
