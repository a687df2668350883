"""Exact, fast ensembles of growing random networks, on a GPU or a CPU."""

from typing import TYPE_CHECKING

from ._lazy import lazy_access
from ._version import __version__

if TYPE_CHECKING:
    from . import jax, plot, theory
    from ._analysis.comparison import Comparison, compare
    from ._analysis.extrapolation import Extrapolation, extrapolate
    from ._analysis.tails import local_slope, tail_exponent
    from ._attachment_kernels import Kernel, Linear, Power, Table, Uniform
    from ._averages import Average
    from ._bins import Bins
    from ._errors import BackendError, FileError, GpugrowError, InputError, NoTheoryError
    from ._jackknife import Estimate
    from ._merge import merge
    from ._models import Attachment, Model, Redirection
    from ._network import Network
    from ._numbers import ladder
    from ._result import Result
    from ._result_file import load
    from ._simulate import simulate
    from ._single import grow, measure
    from ._text.edge_lists import read_edges
    from ._text.kernel_tables import read_kernel_table

_HOMES = {
    "_analysis.comparison": ["Comparison", "compare"],
    "_analysis.extrapolation": ["Extrapolation", "extrapolate"],
    "_analysis.tails": ["local_slope", "tail_exponent"],
    "_attachment_kernels": ["Kernel", "Linear", "Power", "Table", "Uniform"],
    "_averages": ["Average"],
    "_bins": ["Bins"],
    "_errors": ["BackendError", "FileError", "GpugrowError", "InputError", "NoTheoryError"],
    "_jackknife": ["Estimate"],
    "_merge": ["merge"],
    "_models": ["Attachment", "Model", "Redirection"],
    "_network": ["Network"],
    "_numbers": ["ladder"],
    "_result": ["Result"],
    "_result_file": ["load"],
    "_simulate": ["simulate"],
    "_single": ["grow", "measure"],
    "_text.edge_lists": ["read_edges"],
    "_text.kernel_tables": ["read_kernel_table"],
    "jax": [],
    "plot": [],
    "theory": [],
}
__all__ = [name for names in _HOMES.values() for name in names]
__getattr__, __dir__ = lazy_access(__name__, _HOMES)
