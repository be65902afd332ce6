"""Sweeps, time series, sizing, and reading users' tables."""
