"""The compiled search over duties."""
