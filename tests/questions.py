"""A town with three schools, and the searches that it needs."""

from contextlib import suppress

from pipeline.routing import Demand, pose
from pipeline.runner import Runner
from pipeline.settings import Overrides, load_settings
from pipeline.term import run_term


def three_schools(town):
    """They have 8, 16 and 12 homes."""
    town.schools["elm"] = (1050, 1200, "09:00", "15:30")
    town.schools["yew"] = (2250, 1200, "08:00", "14:30")
    town.policy["eligible_from_m"] = 100
    for school, households in (("oak", 2), ("elm", 4), ("yew", 3)):
        town.fill(school, households)
    return town


def with_search(settings, **changes):
    return settings.model_copy(update={"solver": settings.solver.model_copy(update=changes)})


def questions_of(town):
    """Each school's morning, and the settings. The run is stopped before its first search."""
    demands = []

    class Measured(Exception):
        pass

    class Measuring(Runner):
        def run(self, name, work, **options):
            if name == "Load the solver":
                raise Measured
            value = super().run(name, work, **options)
            demands.extend([value] * isinstance(value, Demand))
            return value

    with suppress(Measured):
        run_term(town.write(), town.out, Overrides(), Measuring())
    settings = load_settings(town.write())
    demands.sort(key=lambda demand: list(town.schools).index(demand.survey.school_id))
    return [pose(each.survey, each.walks, "am", settings) for each in demands], settings
