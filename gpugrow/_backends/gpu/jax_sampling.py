"""The samplers as a JAX operation. Only this module uses JAX's experimental buffer callback."""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.buffer_callback import buffer_callback

from ..._models.law import Law
from ..parts import Networks, Watch
from .cupy_launcher import CupyLauncher
from .launchers import HostLauncher, Launcher, Shapes
from .launches import Growth

_DLPACK_CUDA = 2
_SCRATCH = ("streams", "state", "order", "scales", "slabs", "scratch", "degrees", "above")


def law_words(law: Law) -> np.ndarray:
    return law.words.view(np.uint32)


def sample(growth: Growth, watch: Watch, law: Any, streams: Any) -> dict[str, Any]:
    """Grow a batch on whichever device holds the arrays. The realization is the last axis.

    `streams` has a row for each realization: the seed and the index, as four 32-bit words.
    """
    batch = streams.shape[0]
    grown = _launched(growth, watch, batch, growth.buffers(batch), {"law": law, "streams": streams})
    return grown | {"status": jnp.zeros(batch, jnp.int32)} if growth.by_redirection else grown


def sample_span(growth: Growth, watch: Watch, width: int, inputs: dict[str, Any]) -> dict[str, Any]:
    """The same for `watch.span`, whose streams are numbered on the device."""
    streams = {"streams": (width, 4)} if growth.samples else {}
    return _launched(growth, watch, width, growth.buffers(width) | streams, inputs)


def _launched(
    growth: Growth, watch: Watch, width: int, shapes: Shapes, inputs: dict[str, Any]
) -> dict[str, Any]:
    def grow(context: Any, outputs: dict[str, Any], inputs: dict[str, Any]) -> None:
        kind, number = inputs["law"].__dlpack_device__()
        launcher: Launcher = (
            CupyLauncher(int(number), int(context.stream))
            if kind == _DLPACK_CUDA
            else HostLauncher()
        )
        growth.run(launcher, inputs | outputs, watch, width)

    types = {name: jax.ShapeDtypeStruct(shape, jnp.int32) for name, shape in shapes.items()}
    outputs = buffer_callback(grow, types)(inputs)
    return {name: outputs[name] for name in outputs if name not in _SCRATCH}


def networks_in(buffers: dict[str, Any]) -> Networks:
    sizes = range(sum(name.startswith("census") for name in buffers))
    censuses = tuple(buffers[f"census{size}"] for size in sizes)
    return Networks(buffers.get("targets"), censuses=censuses, rung_weights=buffers.get("rungs"))
