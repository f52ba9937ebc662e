"""The checked columns of a DataFrame, and the bundled data."""
