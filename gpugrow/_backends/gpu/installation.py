"""What is installed for the GPU, what is wrong with that, and the command that mends it.

It reads only the packages' records, since importing a broken pair may crash.
"""

from __future__ import annotations

import ctypes
import re
from collections.abc import Mapping
from importlib import metadata
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

FAMILIES = (12, 13)
_LEAST_CAPABILITY_FOR_13 = (7, 5)
_CAPABILITY_ATTRIBUTES = 75, 76  # of the driver's cuDeviceGetAttribute


class Driver(NamedTuple):
    family: int  # the newest that it can run
    capability: tuple[int, ...] = _LEAST_CAPABILITY_FOR_13  # of the first GPU

    @property
    def newest_usable(self) -> int:
        return min(self.family, 13 if self.capability >= _LEAST_CAPABILITY_FOR_13 else 12)


class Diagnosis(NamedTuple):
    installed: tuple[int, ...]  # the families of which CuPy or a JAX plugin is there
    faults: list[str]
    command: str  # after which there is exactly one family, in versions that fit


def installed_packages() -> dict[str, str]:
    """Of two with one name, that which Python would import."""
    found = reversed(list(metadata.distributions()))
    return {canonicalize_name(package.name or ""): package.version for package in found}


def find_driver() -> Driver | None:
    try:
        driver, number = ctypes.CDLL("libcuda.so.1"), ctypes.c_int()
        if driver.cuDriverGetVersion(ctypes.byref(number)):
            return None
        found, capability = Driver(number.value // 1000), []
        for attribute in _CAPABILITY_ATTRIBUTES:
            if driver.cuInit(0) or driver.cuDeviceGetAttribute(ctypes.byref(number), attribute, 0):
                return found
            capability.append(number.value)
    except (OSError, AttributeError):
        return None
    return found._replace(capability=tuple(capability))


def _family_of(package: str) -> int | None:
    found = re.search(r"-cu(?:da)?(\d\d)", package)
    return int(found[1]) if found else None


def _requirement(name: str) -> Requirement:
    """As gpugrow states it, so that the versions stand in one place."""
    every = map(Requirement, metadata.requires("gpugrow") or ())
    return next(own for own in every if own.name == name and own.specifier)


def _best_family(
    packages: Mapping[str, str], installed: tuple[int, ...], driver: Driver | None
) -> int:
    """That which is there, since a hosted notebook's other libraries depend on it."""
    usable = [own for own in FAMILIES if not driver or own <= driver.newest_usable] or [12]
    fitting = [own for own in usable if own in installed]
    if len(fitting) == 1:
        return fitting[0]
    has_libraries_of_12 = "nvidia-cuda-runtime-cu12" in packages
    return 12 if has_libraries_of_12 else max(usable)


def diagnose(packages: Mapping[str, str], driver: Driver | None) -> Diagnosis:
    cupys = sorted(name for name in packages if re.fullmatch(r"cupy(-(cuda|rocm).*)?", name))
    of_jax = sorted(name for name in packages if re.fullmatch(r"jax-cuda\d+-(plugin|pjrt)", name))
    installed = tuple(sorted(set(filter(None, map(_family_of, cupys + of_jax)))))
    plugins, family = set(map(_family_of, of_jax)), _best_family(packages, installed, driver)
    cupy, jax = _requirement(f"cupy-cuda{family}x"), _requirement("jax")
    faults = []
    if len(cupys) > 1:
        faults.append(f"{' and '.join(cupys)} overwrite each other")
    if len(plugins) > 1:
        faults.append("JAX has plugins for two CUDA families, and may load either")
    if len(installed) > 1 and not faults:
        faults.append("CuPy and JAX's plugin are for different CUDA families")
    jaxlib = packages.get("jaxlib", "0")
    for name in of_jax:
        if Version(packages[name]).release != Version(jaxlib).release:
            faults.append(f"jaxlib {jaxlib} rejects {name} {packages[name]}")
            break
    for name in {*cupys, "jax"} & packages.keys() if installed else ():
        wanted = jax if name == "jax" else cupy
        if not wanted.specifier.contains(packages[name], prereleases=True):
            faults.append(f"{name} {packages[name]} is not a tested version ({wanted.specifier})")
    if driver and installed and max(installed) > driver.newest_usable:
        faults.append(f"this driver and GPU cannot run CUDA {max(installed)}")
    wants_a_gpu = driver or installed  # a cluster's login node has packages, but no driver
    if wants_a_gpu and not cupys:
        faults.append("CuPy is missing")
    if wants_a_gpu and {name.split("-")[-1] for name in of_jax} != {"plugin", "pjrt"}:
        faults.append(f"{'half of ' if of_jax else ''}JAX's CUDA plugin is missing")
    # Both CuPys go, since removing one takes the other's files with it.
    unwanted = [name for name in cupys if len(cupys) > 1 or name != cupy.name]
    unwanted += [name for name in of_jax if _family_of(name) != family]
    removal = f"pip uninstall -y {' '.join(unwanted)} && " if unwanted else ""
    adding = f"pip install 'jax[cuda{family}]{jax.specifier}' '{cupy.name}{cupy.specifier}'"
    return Diagnosis(installed, sorted(faults), removal + adding)


def diagnose_this_machine() -> Diagnosis:
    return diagnose(installed_packages(), find_driver())
