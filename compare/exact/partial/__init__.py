"""These are the closed forms and other references for the models of partial counts and of shares."""
