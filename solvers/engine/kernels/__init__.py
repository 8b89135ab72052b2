"""Everything that Numba compiles. `entry.load` is the way in."""
