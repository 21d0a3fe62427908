"""One-off questions: scenarios, comparing methods, auditing others' schedules, loss factors."""
