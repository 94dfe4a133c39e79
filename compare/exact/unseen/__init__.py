"""These are the closed forms and other references for the models of an unknown number of categories."""
