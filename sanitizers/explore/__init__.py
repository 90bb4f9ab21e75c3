"""Choosing types, bounds and bins with no policy. Only noisy counts are seen here."""
