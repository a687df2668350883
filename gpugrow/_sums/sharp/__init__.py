"""Sharp means: the equations of the means, closed by the sums at the rungs of a ladder."""
