"""The table that stands for a year, and the fewer rows that stand for the table."""
