"""`python -m thermoecon`."""

from thermoecon.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
