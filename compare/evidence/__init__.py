"""Each file here gives one kind of evidence its likelihood and its simulation, without PyMC."""
