"""Keeping a published plan, and mending it where the inputs have changed."""
