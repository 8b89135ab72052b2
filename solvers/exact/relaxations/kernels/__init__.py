"""The compiled parts of column generation. A set of stops is a number, with a bit for each."""
