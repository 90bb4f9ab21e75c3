"""One run, from opening the tables to the findings."""
