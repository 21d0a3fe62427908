"""The ed-engine command: a module for each of its commands, and `main` to call one."""

from flows.cli.program import main

__all__ = ["main"]
