"""Real bike-share systems for `schoolrun bikes`: GBFS feeds and a map in, a timetable out."""
