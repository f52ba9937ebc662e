"""Measurements in groups, with or without covariates."""
