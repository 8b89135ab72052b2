"""The published heuristics, each as its paper gives it. docs/methods.md compares them."""
