"""The coherence of a design over a year."""
