"""The mathematics of each statistic, from noisy counts to an interval."""
