"""These are the closed forms and other references for the models of a distribution that is known by means or sums."""
