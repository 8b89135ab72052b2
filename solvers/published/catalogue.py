"""The heuristics that route a fleet. docs/heuristics.md describes them."""

from solvers.methods import Method, Option

# Every solver here takes these. One that never shares a stop still keeps to `shared stops`.
_COMMON = frozenset(
    {"open routes", "round trips", "routes from a depot", "ride limit", "route length limit"}
    | {"allocation any", "allocation closest_to_school", "shared stops"}
)
_ANY_FLEET = _COMMON | {"limited fleet", "mixed fleet", "allocation nearest"}
_ONE_SIZE = {
    "distance": _COMMON | {"unshared stops", "objective distance", "mixed fleet"},
    "cost": _COMMON | {"unshared stops", "objective cost"},
}

METHODS = {
    "ils": Method(
        "solvers.published.ils",
        "Iterated local search over sets of stops (Sciortino, Lewis and Thompson, 2022).",
        {"any": _ANY_FLEET | {"objective buses", "objective cost", "objective distance"}},
        {
            "variant": Option(
                "III",
                "Each set of stops is new (I), or comes from the last (II), the best (III) or "
                "either (IV).",
                ("I", "II", "III", "IV"),
            ),
            "descent": Option(
                "steepest",
                "The best move of all, or the first from a random operator.",
                ("steepest", "vnd"),
            ),
            "home_stop": Option(
                "nearest",
                "Which of the stops in use a home takes.",
                ("nearest", "closest_to_school"),
            ),
            "patience": Option(
                2_000, "Most iterations without a solution before a bus is added.", least=1
            ),
            "restart": Option(
                2_000, "Iterations without a gain after which a new run begins; 0 is never."
            ),
            "ties": Option(
                0, "Most other sets of stops to return that tie for best (from Python).", most=1_000
            ),
        },
    ),
    "grasp-vnd": Method(
        "solvers.published.grasp",
        "Savings by roulette, then descent with exact allocation (Schittekat and others, 2013).",
        _ONE_SIZE,
    ),
    "sequential": Method(
        "solvers.published.grasp.sequential",
        "Stops first, then grasp-vnd for the routes: the baseline of Schittekat and others (2013).",
        _ONE_SIZE,
    ),
    "ils-sp": Method(
        "solvers.published.ils_sp",
        "Iterated local search, then set partitioning over its routes (Hou and others, 2020).",
        {
            "any": _ANY_FLEET
            | {"unshared stops", "objective buses", "objective cost", "objective distance"}
        },
        {"partition": Option(True, "Whether set partitioning follows the local search.")},
    ),
    "pals": Method(
        "solvers.published.pals",
        "Routes for part of the pupils, then seats for the rest (Calvete and others, 2020).",
        _ONE_SIZE,
        {
            "milp_work": Option(
                1.0,
                "Most work on each of the four MILPs, in CP-SAT's deterministic seconds; "
                "0 skips them.",
            )
        },
    ),
}
