"""Exact models and lower bounds, on OR-Tools."""
