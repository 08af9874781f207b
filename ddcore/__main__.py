"""Lets `python -m ddcore` stand for the `ddcore` command."""

from ddcore.cli import main

raise SystemExit(main())
