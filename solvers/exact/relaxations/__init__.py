"""The arguments behind `solvers.bounds`. Each drops some rules, so that its optimum is a bound."""
