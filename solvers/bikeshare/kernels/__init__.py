"""The matheuristic's compiled code. `entry` is the only way in."""
