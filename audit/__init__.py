"""Audit a sensitive table under differential privacy."""
