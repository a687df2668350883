"""Two pretended GPUs, for real CuPy, real NVRTC and the real launch code.

The driver is host_device.cpp, and JAX's buffers are those of two CPU devices. A launch runs the
host build of its kernel, after the checks on which a real device would fail or go wrong.
Import this before CuPy and JAX.
"""

import ctypes
import os
import re
import threading
from ctypes import POINTER, c_char_p, c_int, c_uint, c_uint64, c_void_p, py_object
from types import SimpleNamespace

import numpy as np

os.environ["XLA_FLAGS"] = "--xla_force_host_platform_device_count=2"
driver = ctypes.CDLL(os.environ["STAND_IN_DRIVER"])
here = threading.local()  # CUDA's current device, and the callback under way
state = SimpleNamespace(
    driver_version=12090, launches=[], faults=[], largest_batch=2**30, damage=None
)
modules, functions, callbacks = [], [], []
SHARED_BYTES = [163 * 2**10, 64 * 2**10]  # the most that a block may ask for, on each device
allowed_shared = {}  # by function, once it has asked


def replace_runtime_calls():
    """CuPy's own modules call these through the table that Cython exports."""
    from cupy_backends.cuda.api import runtime

    def set_device(number):
        here.device = number

    def attribute(key, device):  # the compute capability, the processors and the shared memory
        return {75: 8, 76: 0, 16: 2, 97: SHARED_BYTES[device]}.get(key, 0)

    calls = {
        "getDevice": (c_int, [], lambda: getattr(here, "device", 0)),
        "getDeviceCount": (c_int, [], lambda: 2),
        "deviceGetAttribute": (c_int, [c_int, c_int], attribute),
        "setDevice": (py_object, [c_int], set_device),
        "streamSynchronize": (py_object, [c_void_p], lambda stream: None),
        "_ensure_context": (py_object, [], lambda: None),
    }
    ctypes.pythonapi.PyCapsule_SetPointer.argtypes = [py_object, c_void_p]
    for name, (result, arguments, function) in calls.items():
        callbacks.append(ctypes.PYFUNCTYPE(result, *arguments)(function))
        ctypes.pythonapi.PyCapsule_SetPointer(
            runtime.__pyx_capi__[name], ctypes.cast(callbacks[-1], c_void_p)
        )
        setattr(runtime, name, function)
    runtime.deviceGetPCIBusId = lambda device: f"bus {device}"
    runtime.driverGetVersion = lambda: state.driver_version


def load_module(image):
    assert ctypes.string_at(image, 4) == b"\x7fELF"
    modules.append(getattr(here, "device", 0))
    return len(modules)


def find_function(module, name):
    functions.append((name.decode(), modules[module - 1]))
    return len(functions) if parameters_of(name.decode()) else 0


def parameters_of(kernel):
    from gpugrow._backends.gpu.cupy_launcher import joined_source

    signature = re.search(rf"\s{kernel}\((.*?)\) {{", joined_source(), re.S)
    return signature and [text.strip() for text in signature[1].split(",")]


def set_attribute(function, attribute, value):
    is_allowed = attribute == 8 and value <= SHARED_BYTES[functions[function - 1][1]]
    allowed_shared[function] = value * is_allowed
    return int(not is_allowed)


def fault_in(function, geometry, stream, values):
    kernel, loaded_on = functions[function - 1]
    if not loaded_on == getattr(here, "device", 0) == here.call.device:
        return "wrong device"
    if stream != here.call.stream:
        return "wrong stream"
    if geometry[1:3] + geometry[4:6] != [1, 1, 1, 1] or not geometry[0]:
        return "wrong geometry"
    if geometry[3] > (512 if kernel == "fused_in_slabs" else 1024):
        return "wrong block size"
    if geometry[6] > allowed_shared.get(function, 48 * 2**10):
        return "wrong shared memory"
    for place, parameter in enumerate(parameters_of(kernel)):
        value, name = c_uint64.from_address(values[place]).value, parameter.split()[-1]
        if "*" in parameter and not here.call.name_at(value).startswith(name):
            return f"wrong pointer for {name}"
        if name == "batch" and value > here.call.width:
            return "wrong batch"
    return None


def launch(function, geometry, stream, values):
    kernel, loaded_on = functions[function - 1]
    if fault := fault_in(function, geometry[:7], stream, values):
        state.faults.append(fault)
        return 1
    state.launches.append((kernel, loaded_on, here.call.width))
    return (
        0
        if driver.run_shuffled(kernel.encode(), geometry[0], geometry[3], geometry[6], values)
        else 1
    )


class DeviceBuffer:
    """Offers only what a buffer on a GPU does."""

    def __init__(self, buffer):
        self.shape, self._device = buffer.shape, buffer.__dlpack_device__()[1]
        self.__cuda_array_interface__ = {"data": (np.asarray(buffer).ctypes.data, False)}

    def __dlpack_device__(self):
        return 2, self._device


def on_pretended_gpu(buffer_callback):
    def wrap(grow, shapes):
        def callback(context, outputs, inputs):
            width = outputs["status"].shape[0] if "status" in outputs else len(inputs["streams"])
            if width > state.largest_batch:
                raise MemoryError("RESOURCE_EXHAUSTED: Out of memory")
            for buffer in outputs.values():
                np.asarray(buffer)[...] = -0x5A5A5A5B
            arrays = {name: np.asarray(buffer) for name, buffer in (outputs | inputs).items()}

            def name_at(address):
                inside = (n for n, a in arrays.items() if 0 <= address - a.ctypes.data < a.nbytes)
                return next(inside, "")

            device = inputs["law"].__dlpack_device__()[1]
            stream = 2**40 + 64 * device
            here.call = SimpleNamespace(device=device, stream=stream, name_at=name_at, width=width)
            grow(
                here.call,
                *({n: DeviceBuffer(b) for n, b in own.items()} for own in (outputs, inputs)),
            )
            if state.damage in outputs:
                np.asarray(outputs[state.damage])[-1 if state.damage == "targets" else 2, 0] = 0

        return buffer_callback(callback, shapes)

    return wrap


def install():
    replace_runtime_calls()
    signatures = [
        (load_module, c_void_p, c_void_p),
        (find_function, c_void_p, c_void_p, c_char_p),
        (launch, c_int, c_void_p, POINTER(c_uint), c_void_p, POINTER(c_void_p)),
        (set_attribute, c_int, c_void_p, c_int, c_int),
    ]
    table = (c_void_p * 4).in_dll(driver, "hooks")
    for place, (function, *types) in enumerate(signatures):
        callbacks.append(ctypes.CFUNCTYPE(*types)(function))
        table[place] = ctypes.cast(callbacks[-1], c_void_p)

    import jax

    from gpugrow._backends.gpu import jax_sampling

    local_devices = jax.local_devices
    jax.local_devices = lambda backend=None: local_devices(backend="cpu")
    type(jax.devices()[0]).memory_stats = lambda _: {"bytes_limit": 2**28, "bytes_in_use": 2**20}
    jax_sampling.buffer_callback = on_pretended_gpu(jax_sampling.buffer_callback)
