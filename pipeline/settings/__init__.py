"""The plan file: a term's inputs, policy and fleet."""

from pipeline.settings.model import Policy, Search, Settings, Snapping
from pipeline.settings.plan_file import Overrides, load_settings

__all__ = ["Overrides", "Policy", "Search", "Settings", "Snapping", "load_settings"]
