"""These problems have the margins of many small tables, one for each unit."""
