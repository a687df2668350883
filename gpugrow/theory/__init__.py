"""What theory says of a model: in an infinite network, and exactly at finite size.

Functions take the models of `simulate` and work on arrays. Each result has an attribute
`validity`: "exact", "exact in the limit of infinite size" or "asymptotic". Where theory has no
answer, `NoTheoryError` is raised. Equations are named by their labels in Krapivsky and Redner,
"Organization of Growing Random Networks" (2001).
"""

from typing import TYPE_CHECKING

from .._lazy import lazy_access

if TYPE_CHECKING:
    from ._ages import age_degree, age_degree_scaling, mean_age, mean_age_asymptote
    from ._components import (
        diameter_coefficient,
        generation,
        in_component,
        largest_generation,
        out_component,
    )
    from ._degrees import (
        b0,
        b1,
        degree,
        degree_above,
        degree_asymptote,
        gamma_from_max_degree,
        max_degree,
        mu,
        nu,
        nu_from_max_degree,
    )
    from ._finite_size import cutoff_function, exact, exact_covariance
    from ._gel import gel_amplitude, gel_degree, gel_exponent, gel_transition, star_probability
    from ._pairs import degree_pairs, degree_pairs_extreme, degree_pairs_scaling
    from ._regimes import regime

_HOMES = {
    "_ages": ["age_degree", "age_degree_scaling", "mean_age", "mean_age_asymptote"],
    "_components": [
        "diameter_coefficient",
        "generation",
        "in_component",
        "largest_generation",
        "out_component",
    ],
    "_degrees": [
        "b0",
        "b1",
        "degree",
        "degree_above",
        "degree_asymptote",
        "gamma_from_max_degree",
        "max_degree",
        "mu",
        "nu",
        "nu_from_max_degree",
    ],
    "_finite_size": ["cutoff_function", "exact", "exact_covariance"],
    "_gel": ["gel_amplitude", "gel_degree", "gel_exponent", "gel_transition", "star_probability"],
    "_pairs": ["degree_pairs", "degree_pairs_extreme", "degree_pairs_scaling"],
    "_regimes": ["regime"],
}
__all__ = [name for names in _HOMES.values() for name in names]
__getattr__, __dir__ = lazy_access(__name__, _HOMES)
