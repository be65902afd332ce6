"""Working a tape out step by step, until it is used often enough to be worth compiling."""
