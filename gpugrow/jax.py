"""Networks as JAX arrays, for use inside your own `jit` and `vmap`."""

import typing as _typing

from ._base import optional as _optional

if _typing.TYPE_CHECKING or _optional.has_jax():
    from ._backends.jax_parents import grow_parents
else:

    def grow_parents(*arguments: object, **options: object) -> None:
        """Needs JAX, which is not installed."""
        _optional.require_jax("grow_parents")


__all__ = ["grow_parents"]
