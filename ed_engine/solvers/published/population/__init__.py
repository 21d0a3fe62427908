"""The methods that search with a population of schedules."""
