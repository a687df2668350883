"""What is done with a result: comparing, extrapolating and fitting."""
