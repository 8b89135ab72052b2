"""One iteration: savings by roulette, and a descent."""
