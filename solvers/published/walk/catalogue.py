"""The heuristics that minimise walking."""

from solvers.methods import Method

_ALWAYS = frozenset(
    {"objective walk", "walk weight", "allocation any", "allocation closest_to_school"}
    | {"open routes", "round trips", "routes from a depot"}
    | {"shared stops", "unshared stops", "limited fleet"}
)


def _with_either_limit(rules: frozenset[str]) -> dict[str, frozenset[str]]:
    return {f"with a {limit}": rules | {limit} for limit in ("route length limit", "ride limit")}


METHODS = {
    "walk-dp": Method(
        "solvers.published.walk.dp",
        "One route with the least walking, by dynamic programming (Farzadnia 2022, chapter 2).",
        _with_either_limit(_ALWAYS | {"mixed fleet"}),
    ),
    "walk-lagrangian": Method(
        "solvers.published.walk.lagrangian",
        "One route with little walking, by Lagrangian relaxation (Farzadnia 2022, chapter 2).",
        _with_either_limit(_ALWAYS | {"mixed fleet"}),
    ),
    "walk-split": Method(
        "solvers.published.walk.split",
        "Routes with little walking: route first, cluster second (Farzadnia 2022, chapter 3).",
        _with_either_limit(_ALWAYS),
    ),
}
