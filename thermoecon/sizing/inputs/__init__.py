"""From a user's settings and loads to a plant and its priced hours."""
