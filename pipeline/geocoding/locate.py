"""Giving each pupil without a position a sure one, or a reason and a row in the review file."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from pipeline.errors import DownloadError, InputError
from pipeline.geocoding.doors import Point
from pipeline.geocoding.matching import Match
from pipeline.geocoding.offline import NO_SOURCE, match_offline
from pipeline.geocoding.review import Correction, Review, code_of
from pipeline.geocoding.review_rows import Doubt, add_to_review
from pipeline.geography import straight_m
from pipeline.ingest.records import Pupils, Schools
from pipeline.settings.inputs import Inputs
from pipeline.wording import counted

FURTHEST_FROM_SCHOOL_M = 100_000

_UNANSWERED = "the geocoder did not answer"
_NO_ADDRESS = "the roll gives neither a position nor an address"
_FAR = f"over {FURTHEST_FROM_SCHOOL_M // 1000} km from the school"
_FOUND_FAR = f"the address was found only {_FAR}"
_PLACED_FAR = f"the position in the review file is {_FAR}; latitude comes first"
# An outage that leaves more of the roll than this unplaced is not worth a plan.
_MOST_UNANSWERED_SHARE, _MOST_UNANSWERED = 0.1, 20


def locate_pupils(
    pupils: Pupils, schools: Schools, review: Review, inputs: Inputs, note: Callable[[str], None]
) -> Pupils:
    """Raises InputError only if no pupil at all has a position."""
    indices = [index for index, key in enumerate(pupils.ids) if key in pupils.unlocated]
    wanted = {i: _corrected(pupils.ids[i], pupils.addresses[i], review) for i in indices}
    addresses = dict.fromkeys(text for text in wanted.values() if isinstance(text, str) and text)
    found, failure = _match(addresses, inputs, note)
    matches = {
        index: found.get(aim, Match(_NO_ADDRESS)) if isinstance(aim, str) else Match("", aim)
        for index, aim in wanted.items()
    }
    for index in _far_from_school(matches, pupils, schools):
        doubt = _FOUND_FAR if isinstance(wanted[index], str) else _PLACED_FAR
        matches[index] = Match(doubt, matches[index].point)
    unanswered = sum(match.doubt == _UNANSWERED for match in matches.values())
    if unanswered > max(_MOST_UNANSWERED, _MOST_UNANSWERED_SHARE * len(pupils.ids)):
        raise DownloadError(
            f"The geocoder {failure}, which leaves {counted(unanswered, 'pupil')} without a "
            "position. Its answers so far are kept for the next run."
        )

    points, doubts = pupils.points.copy(), []
    for index, match in matches.items():
        if not match.doubt:
            points[index] = match.point
        elif isinstance(aim := wanted[index], str):
            doubts.append(Doubt(pupils.ids[index], aim, match))
    unlocated = {pupils.ids[index]: match.doubt for index, match in matches.items() if match.doubt}
    warnings = [f"The geocoder {failure}; the next run will ask it again."] if failure else []
    if unlocated:
        warnings.append(_ask_for_review(doubts, len(unlocated), review, inputs))
    if len(unlocated) == len(pupils.ids):
        reasons = "; ".join(sorted(set(unlocated.values())))
        raise InputError(
            f"{pupils.path}: no pupil has a position ({reasons}). {' '.join(warnings)}"
        )
    return replace(
        pupils, points=points, unlocated=unlocated, warnings=[*pupils.warnings, *warnings]
    )


def _corrected(pupil_id: str, address: str, review: Review) -> Correction:
    """A corrected address may be doubtful in its turn, and have a row of its own."""
    aim: Correction = address
    seen = set()
    while review.corrections and isinstance(aim, str) and aim not in seen:
        seen.add(aim)
        aim = review.corrections.get(code_of(pupil_id, aim), aim)
    return aim


def _match(
    addresses: Collection[str], inputs: Inputs, note: Callable[[str], None]
) -> tuple[dict[str, Match], str | None]:
    """The service hears only of addresses that could not be placed here."""
    matches = match_offline(addresses, inputs)
    doubtful = [address for address, match in matches.items() if match.doubt]
    if inputs.geocoder is None or not doubtful:
        return matches, None
    from pipeline.geocoding.online import match_online

    answered, failure = match_online(doubtful, inputs.geocoder, note)
    for address in doubtful:
        own, other = matches[address], answered.get(address)
        if other is None:
            matches[address] = own._replace(doubt=_UNANSWERED)
        elif not other.doubt or own.doubt == NO_SOURCE or (other.point and not own.point):
            matches[address] = other
    return matches, failure


def _far_from_school(matches: dict[int, Match], pupils: Pupils, schools: Schools) -> list[int]:
    sure: dict[int, Point] = {i: m.point for i, m in matches.items() if m.point and not m.doubt}
    if not sure:
        return []
    index_of = {school_id: index for index, school_id in enumerate(schools.ids)}
    attended = schools.points[[index_of[pupils.school_ids[index]] for index in sure]]
    far = straight_m(np.array(list(sure.values())), attended) > FURTHEST_FROM_SCHOOL_M
    return [index for index, is_far in zip(sure, far.tolist(), strict=True) if is_far]


def _ask_for_review(doubts: list[Doubt], count: int, review: Review, inputs: Inputs) -> str:
    """A file that is open in a spreadsheet may be locked, which must not stop the plan."""
    path = inputs.address_review
    subject = f"{counted(count, 'pupil')} without a sure position"
    try:
        as_private_as_the_roll = inputs.pupils.stat().st_mode & 0o660 | 0o600
        add_to_review(path, review, doubts, inputs.encoding, as_private_as_the_roll)
    except OSError as error:
        return f"{subject} could not be listed in {path.name}: {error.strerror}."
    return f"{path.name} lists {subject}. Correct it or the roll, and plan again."
