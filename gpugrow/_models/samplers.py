"""Which sampler grows a model."""

from __future__ import annotations

from .._base.errors import InputError, unknown_name
from .leaps import LEAP, why_no_leaps
from .model import BY_RULE, Model, grows_by_rule, link_count, traits

SAMPLERS = ("auto", "redirection", "classes", LEAP)

# Up to this many links, redirection counts degrees faster than the classes do, in 20 MB a thread.
_DEGREES_BY_REDIRECTION = 2**22


def choose_sampler(model: Model, nodes: int, needs_network: bool, sampler: str) -> str:
    """Never by the hardware, since the samplers give different realizations."""
    if grows_by_rule(model):
        if sampler not in ("auto", BY_RULE):
            raise InputError(f"[{model}] has only the sampler 'rule': drop {sampler!r}")
        return BY_RULE
    if sampler not in SAMPLERS:
        raise unknown_name("sampler", sampler, SAMPLERS)
    if sampler == LEAP and needs_network:
        raise InputError(
            "the sampler 'leap' keeps no network, and gives only degree and max_degree. Use "
            "--observe degree,max_degree (observe=), or the sampler 'classes'"
        )
    if sampler == LEAP and (need := why_no_leaps(model)):
        raise InputError(f"the sampler 'leap' needs {need}, unlike [{model}]. Use 'classes'")
    can_redirect = "redirection" in traits(model).samplers
    if sampler == "redirection" and not can_redirect:
        raise InputError(
            "the redirection sampler needs the redirection model, the uniform kernel or k + w "
            "(w > -1 for one link per node; w >= 0 for 2 to 16). Use the sampler 'classes'"
        )
    if sampler != "auto":
        return sampler
    small = link_count(model, nodes) <= _DEGREES_BY_REDIRECTION
    return "redirection" if can_redirect and (needs_network or small) else "classes"
