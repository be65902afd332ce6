"""Solving the same square equations again, after a change in their given values."""
