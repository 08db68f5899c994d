"""Compile the kernels. TTP_CHECKED=1 builds them with bounds checks."""

import os
import sys
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE = Path("src")
# Cython's code for memoryviews, compiled once and not into each module that has them.
SHARED_UTILITY = "ttp._kernels.support.cython_utility"
HEADERS = SOURCE / "ttp" / "_kernels" / "support"
CHECKED = os.environ.get("TTP_CHECKED") == "1"
# One wheel for each platform serves Python 3.11 and later. TTP_ABI3=0 uses the full C API.
ABI3 = os.environ.get("TTP_ABI3") != "0" and not sysconfig.get_config_var("Py_GIL_DISABLED")

# Fused multiply-adds would make a distance depend on the processor and on where it is computed.
FLAGS = [] if sys.platform == "win32" else ["-ffp-contract=off"]
if sys.platform != "win32" and not CHECKED:
    FLAGS += ["-O3", "-g0"]


def extension(name: str, source: Path) -> Extension:
    return Extension(
        name,
        [source.as_posix()],
        include_dirs=[HEADERS.as_posix()],
        depends=[header.as_posix() for header in sorted(HEADERS.glob("*.h"))],
        extra_compile_args=FLAGS,
        define_macros=[("Py_LIMITED_API", "0x030B0000")] if ABI3 else [],
        py_limited_api=ABI3,
    )


def extensions() -> list[Extension]:
    kernels = [
        extension(".".join(path.relative_to(SOURCE).with_suffix("").parts), path)
        for path in sorted(SOURCE.rglob("*.pyx"))
    ]
    return cythonize(
        [*kernels, extension(SHARED_UTILITY, Path("cython_utility.c"))],
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=[str(SOURCE)],
        nthreads=os.cpu_count(),
        shared_utility_qualified_name=SHARED_UTILITY,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "show_performance_hints": not CHECKED,
            "auto_pickle": False,
            "autotestdict": False,
        },
    )


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        ext_modules=extensions(),
        options={
            "build_ext": {"parallel": os.cpu_count()},
            "bdist_wheel": {"py_limited_api": "cp311"} if ABI3 else {},
        },
    )
