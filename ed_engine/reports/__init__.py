"""Stored tables, as HTML pages and Excel workbooks."""
