"""The heuristics of Farzadnia (2022) that minimise walking."""
