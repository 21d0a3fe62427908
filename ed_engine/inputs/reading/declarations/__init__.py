"""What plants declare day by day, as a series or as a dated table with a row for each unit."""
