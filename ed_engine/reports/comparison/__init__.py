"""All methods side by side: the figures, and their page."""
