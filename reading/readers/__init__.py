"""Each module here reads one shape of data, by detecting or replaying a plan and then applying it."""
