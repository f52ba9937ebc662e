"""Finding a design: the shortest interval for an effort, or the cheapest for a target."""
