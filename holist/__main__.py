"""Lets `python -m holist` run the command line."""

from holist.cli import main

main()
