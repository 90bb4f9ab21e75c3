"""Counting, interval and quantile queries on a release. They spend nothing."""
