"""Groups within groups."""
