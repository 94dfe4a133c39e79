"""These modules work out what cells mean. Every guess about input is made here, and becomes a decision in a plan."""
