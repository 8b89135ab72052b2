"""Whole days for a district's buses: routes of several schools, chained into duties."""
