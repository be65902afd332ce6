"""Running a plant of given capacities through its periods."""
