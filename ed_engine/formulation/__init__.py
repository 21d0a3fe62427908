"""Problem → one sparse Program, from a module per rule."""
