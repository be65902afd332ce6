"""Blocks of a steam cycle, with their part-load laws."""
