"""The drawings of a report. Each takes plain tables and an empty Matplotlib figure."""
