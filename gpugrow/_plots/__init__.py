"""The drawing behind gpugrow.plot."""
