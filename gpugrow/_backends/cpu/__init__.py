"""The growers and the measurer of the CPU."""
