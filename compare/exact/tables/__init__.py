"""These are the closed forms and other references for the models of a table that is known by its margins."""
