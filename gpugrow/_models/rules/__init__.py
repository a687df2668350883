"""Models that grow by a JAX function of the network so far."""
