"""`schoolrun compare`: the same term under other settings."""
