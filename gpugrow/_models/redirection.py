"""The growing network with redirection (GNR) of Krapivsky and Redner."""

from __future__ import annotations

from typing import Any, SupportsFloat

from .._base.errors import InputError
from .._base.numbers import real_number
from .._networks.network import topology
from .._networks.start_graphs import read_start
from .attachment_kernels import Description
from .model import Model, Traits
from .power_kernels import Linear, Uniform


class Redirection(Model):
    """Each new node picks an earlier one uniformly, and may link to its ancestor instead.

    A link that is redirected from the root stays on the root. Every other node has the weight $A_k
    = k + 1/r - 2$.

    Args:
        r: The chance of linking to the ancestor, from 0 to 1.
        start: The first graph, as for `Attachment`. It must be a tree; by default, the dimer.

    Examples:
        >>> import gpugrow as gg
        >>> print(gg.Redirection(0.6))
        redirection with r = 0.6, start: dimer
    """

    def __init__(self, r: SupportsFloat, *, start: Any = None) -> None:
        self.r = real_number(r, "the redirection probability r")
        if not 0 <= self.r <= 1:
            raise InputError(f"the redirection probability r must lie in [0, 1], not {r}")
        self.kernel = Linear(1 / self.r - 2) if self.r > 1e-100 else Uniform()
        self._start_name, self.start = read_start("dimer" if start is None else start)
        if reason := topology(self.start).not_a_tree():
            raise InputError(
                f"redirection needs a tree to start from, but in the start graph {reason}. "
                "Use dimer, self-loop or star:M"
            )

    def _traits(self) -> Traits:
        # The root also gets the links that are redirected from it, which a self-loop accounts for.
        bonus = 0 if self.start.self_loops else 2
        return Traits(("redirection", "classes"), self.kernel._linear_shift(), self.r, bonus)

    def _stored(self, last_degree: int) -> Description:
        return {"type": "redirection", "r": self.r}

    def _identity(self) -> tuple[object, ...]:
        return type(self), self.r, self.start

    def __repr__(self) -> str:
        return f"Redirection({self.r!r}, start={self._start_name!r})"

    def __str__(self) -> str:
        return f"redirection with r = {self.r:.12g}, start: {self._start_name}"
