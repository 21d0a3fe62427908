"""Tables of records, such as the units or their outages."""
