"""Measuring batches in JAX, on any device."""
