"""Heat exchangers, between two streams or against a reservoir."""
