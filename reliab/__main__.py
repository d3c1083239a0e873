"""``python -m reliab`` runs the command."""

from reliab.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
