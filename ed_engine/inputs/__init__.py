"""Case files and tables, turned into a Problem."""
