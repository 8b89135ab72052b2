"""The local search, on stops whose loads are fixed, and the pool of its routes."""
