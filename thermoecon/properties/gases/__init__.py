"""Mixtures of ideal gases, and what burning makes of them."""
