"""Sweeps and time series."""
