"""These are the closed forms and other references for the models of full counts."""
