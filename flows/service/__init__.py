"""The nightly service: its deployments, the runner that serves them, and a watch that sees each night done."""
