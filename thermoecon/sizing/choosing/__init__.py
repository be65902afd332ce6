"""Choosing the capacities."""
