"""Reading the files in which people keep networks."""
