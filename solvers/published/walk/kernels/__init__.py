"""The compiled search for the best stops along a given order of homes."""
