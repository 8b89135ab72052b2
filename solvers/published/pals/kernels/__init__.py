"""One iteration: active stops, routes for part of the pupils, and three local searches."""
