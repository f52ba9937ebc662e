"""Yes-or-no outcomes in groups."""
