"""Where streams begin, end, part, join and lose pressure."""
