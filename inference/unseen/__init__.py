"""These functions draw the number of categories, which the models sum out, and the shares with it."""
