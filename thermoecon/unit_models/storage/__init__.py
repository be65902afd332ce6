"""Stores that carry heat from one row of a table to the next."""
