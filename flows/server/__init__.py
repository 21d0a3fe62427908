"""Finding a Prefect API, or starting one on loopback."""
