"""The terms on which each pupil travels: the policy, then each rule that fits, then the roll."""

import difflib
import math
import re
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cache

from pipeline.errors import InputError
from pipeline.ingest import TermInputs
from pipeline.ingest.needs import Needs
from pipeline.settings import Settings
from pipeline.settings.rules import Rule
from pipeline.wording import counted, first_few


@dataclass(frozen=True)
class Terms:
    year_group: str
    eligible_from_m: float
    max_walk_m: float
    max_ride_min: float | None
    entitled: bool
    door_to_door: bool
    wheelchair: bool
    terms_set_by: str  # where the terms of eligibility come from

    @property
    def max_ride_s(self) -> float:
        """Rounded to the safe side, once the noise of a float product is gone."""
        return math.floor(round(self.max_ride_min * 60, 6)) if self.max_ride_min else math.inf


def terms_of_pupils(inputs: TermInputs, settings: Settings) -> dict[str, Terms]:
    """By pupil id. Raises InputError for a rule that names an unknown school."""
    _check_schools(inputs, settings)
    roll, policy = inputs.pupils, settings.policy

    @cache
    def terms_for(school_id: str, needs: Needs) -> Terms:
        layers = [
            (f"rule {number}", rule.terms)
            for number, rule in enumerate(settings.rules, start=1)
            if _fits(rule, school_id, needs)
        ]
        own = {
            key: value
            for key, value in asdict(needs).items()
            if value is not None and value is not False
        }
        terms = policy.model_dump(include={"eligible_from_m", "max_walk_m", "max_ride_min"})
        terms |= dict.fromkeys(("entitled", "door_to_door", "wheelchair"), False)
        sources = {"eligible_from_m": "the policy"}
        for source, layer in [*layers, ("the roll", own)]:
            terms |= layer
            sources |= dict.fromkeys(layer, source)
        return Terms(
            **terms, terms_set_by=sources["entitled" if terms["entitled"] else "eligible_from_m"]
        )

    return dict(zip(roll.ids, map(terms_for, roll.school_ids, roll.needs), strict=True))


def rule_warnings(inputs: TermInputs, settings: Settings) -> Iterator[str]:
    """A year group that is spelt another way would silently get the wrong limits."""
    roll = inputs.pupils
    groups = {needs.year_group for needs in roll.needs}
    known = {label for group in groups for label in _labels(group)}
    named = {year for rule in settings.rules for year in rule.year_groups or ()}
    if unknown := sorted(year for year in named if _label(year) not in known):
        yield (
            f"No pupil is in these year groups of the [[rules]]: {first_few(unknown)}. The roll "
            f"has: {first_few(sorted(filter(None, groups)), 20) or 'none'}."
        )
    if named and (blank := sum(not needs.year_group for needs in roll.needs)):
        yield f"No rule by year group holds for the {counted(blank, 'pupil')} without one."


def _fits(rule: Rule, school_id: str, needs: Needs) -> bool:
    labels = _labels(needs.year_group)
    in_year = rule.year_groups is None or not labels.isdisjoint(map(_label, rule.year_groups))
    return in_year and (rule.schools is None or school_id in rule.schools)


def _labels(year_group: str) -> set[str]:
    """What a rule may call a year group of the roll."""
    numbered = re.fullmatch(r"(?:year|yr|y|grade)\W*(\d+)", _label(year_group))
    return {_label(year_group), _label(numbered[1] if numbered else year_group)}


def _label(year_group: str) -> str:
    text = year_group.strip().casefold()
    return text.lstrip("0") or text[:1]


def _check_schools(inputs: TermInputs, settings: Settings) -> None:
    known, problems = inputs.schools.ids, []
    for number, rule in enumerate(settings.rules, start=1):
        for school_id in (each for each in rule.schools or () if each not in known):
            close = difflib.get_close_matches(school_id, known, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            problems.append(
                f"rule {number} in the plan file: {school_id!r} is not a school in "
                f"{inputs.schools.path.name}{hint}"
            )
    if problems:
        raise InputError(*problems)
