"""Subjects crossed with raters."""
