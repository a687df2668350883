"""The regime of a model, in words."""

from __future__ import annotations

from .._base.errors import InputError, NoTheoryError
from .._models.model import Model, require_model
from ._degrees import nu
from ._gel import marginal_degree
from ._memory import one_call
from ._prediction import require_theory
from ._tails import tail, tail_in_words


@one_call()
def regime(model: Model) -> str:
    """The kind of degree distribution that a large network has.

    Args:
        model: An `Attachment` or a `Redirection`.

    Returns:
        A phrase, which begins with "unknown" where theory cannot tell.

    Examples:
        >>> import gpugrow as gg
        >>> gg.theory.regime(gg.Attachment(gg.Linear()))
        'power law, n_k ~ k^-nu with nu = 3'
    """
    require_model(model)
    try:
        require_theory(model)
        exponent = f" with nu = {nu(model):.6g}" if tail(model).gamma == 1 else ""
        return tail_in_words(model) + exponent + _transition(model)
    except InputError as error:
        return f"unknown: {str(error).split('. ')[0]}"


def _transition(model: Model) -> str:
    try:
        k = marginal_degree(model)
    except NoTheoryError:
        return ""
    return f"; at this transition N_{k} grows as ln N" if k else ""
