"""These are the models of groups that come from one population."""
