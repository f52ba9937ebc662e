"""A file in, a table out, with what was noticed of each column."""
