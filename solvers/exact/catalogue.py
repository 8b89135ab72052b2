"""The exact solver."""

from solvers.methods import ALL_RULES, Method, Option

_ANY_OBJECTIVE = frozenset(rule for rule in ALL_RULES if not rule.startswith("objective"))
_NOT_CUMULATIVE = {"ride limit", "route length limit", "mixed fleet"}

METHODS = {
    "exact": Method(
        "solvers.exact.driver",
        "The published integer program for the objective, on CP-SAT, with a proof or a gap. "
        "For small schools.",
        {
            "Sciortino's model": _ANY_OBJECTIVE | {"objective buses"},
            "Schittekat's model": _ANY_OBJECTIVE - {"shared stops"} | {"objective distance"},
            "Hou's model": _ANY_OBJECTIVE - {"shared stops"} | {"objective cost"},
            "Farzadnia's walking models": _ANY_OBJECTIVE | {"objective walk"},
            "Farzadnia's cumulative models": _ANY_OBJECTIVE - _NOT_CUMULATIVE
            | {"objective arrival"},
        },
        {
            "formulation": Option(
                4,
                "Which of the six models takes the objective arrival.",
                choices=(1, 2, 3, 4, 5, 6),
            ),
            "warm_start": Option(True, "Whether the default solver finds a first solution."),
        },
    )
}
