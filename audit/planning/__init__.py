"""Forecasting widths before any data is read, by releasing an imagined table."""
