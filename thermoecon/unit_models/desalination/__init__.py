"""Blocks of a multi-effect distillation (MED) plant and its seawater supply."""
