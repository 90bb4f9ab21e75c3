"""Concentration bounds, and the intervals that they give."""
