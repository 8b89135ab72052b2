"""One iteration: a new set of stops, routes repaired to match, and a descent."""
