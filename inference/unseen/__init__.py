"""These functions draw the number of categories, which the models sum out, together with their shares."""
