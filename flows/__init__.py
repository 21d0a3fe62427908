"""The ways in: thin Prefect flows over ed_engine.pipeline, and the command line."""

import os

# Prefect reports its use to an outside host unless told otherwise, and it reads these as it is imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
