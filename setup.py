"""Compile the kernels. TTP_CHECKED=1 builds them with bounds checks and C assertions."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE = Path("src")
KERNELS = SOURCE / "ttp" / "_kernels"
CHECKED = os.environ.get("TTP_CHECKED") == "1"

# Fused multiply-adds would make a distance depend on the processor and on where it is computed.
FLAGS = [] if sys.platform == "win32" else ["-ffp-contract=off"]
if sys.platform != "win32" and not CHECKED:
    FLAGS += ["-O3", "-g0"]


def extension(path: Path) -> Extension:
    return Extension(
        ".".join(path.relative_to(SOURCE).with_suffix("").parts),
        [path.as_posix()],
        include_dirs=[KERNELS.as_posix()],
        depends=[header.as_posix() for header in sorted(KERNELS.glob("*.h"))],
        extra_compile_args=FLAGS,
    )


setup(
    ext_modules=cythonize(
        [extension(path) for path in sorted(SOURCE.rglob("*.pyx"))],
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=[str(SOURCE)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
