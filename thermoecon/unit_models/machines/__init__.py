"""Compressors, turbines, pumps and generators."""
