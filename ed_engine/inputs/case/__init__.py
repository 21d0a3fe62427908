"""A case, and a module for each table of its file."""
