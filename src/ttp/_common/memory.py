"""How much memory this process can have, so that what cannot fit is refused before it is taken."""

import os
import sys
from contextlib import suppress
from pathlib import Path

CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def usable_bytes() -> int:
    """The least of the machine's memory, its container's, and the address space that is left."""
    limits = [sys.maxsize]
    if sys.platform == "win32":
        import ctypes

        status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX: its own size, then the total memory
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        limits.append(status[1])
    else:
        import resource

        page = resource.getpagesize()
        with suppress(OSError, ValueError):
            limits.append(os.sysconf("SC_PHYS_PAGES") * page)
        limits += map(_first_number, CONTAINER_LIMITS)
        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(max(cap - _first_number("/proc/self/statm") * page, 1))
    return min(limit for limit in limits if limit > 0)


def _first_number(path: str) -> int:
    """0 if the file does not exist, or says "max"."""
    try:
        return int(Path(path).read_text(encoding="ascii").split()[0])
    except (OSError, ValueError, IndexError):
        return 0
