"""Designing a plant for all the rows of a table, and running it on them."""
