"""The steps of a day and of a backfill, as plain functions."""
