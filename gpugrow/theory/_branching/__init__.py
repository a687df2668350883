"""Exact means at finite size for any attachment kernel, from growth in continuous time.

Let a node of degree k give birth at the rate A_k. Birth by birth this is the model, but now the
subtrees grow independently. f_k(z, t) is the mean of z^(nodes added) below a node of degree k, and
c = z f_1 is the same for a child, itself included. docs/exact.md sets out the rest.
"""
