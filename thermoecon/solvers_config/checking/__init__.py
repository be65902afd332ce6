"""The check that every answer passes before it is returned, whichever solver or short cut found it."""
