"""Where a plant's heat comes from: fuel and the sun."""
