"""These problems are for ecological inference, in which each unit reports only the margins of its own table."""
