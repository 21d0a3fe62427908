"""Economic dispatch: files → Problem → Solution → audit → store → report."""
