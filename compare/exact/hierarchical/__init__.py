"""These modules check the models of groups that come from one population."""
