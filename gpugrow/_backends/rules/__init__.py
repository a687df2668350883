"""Growing networks by a rule, in JAX."""
