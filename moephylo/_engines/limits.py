"""The memory and cores that this process may use: on its machine, in a container or in a job."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_GROUPS = Path("/sys/fs/cgroup")
_OWN_GROUPS = Path("/proc/self/cgroup")
# Those limits count addresses, of which threads and libraries reserve far more than they fill.
_ADDRESSES_YET_TO_BE_TAKEN = 300_000_000  # bytes


class _MemoryFiles(NamedTuple):
    """Where one version of control groups keeps its figures for memory."""

    limit: str
    usage: str
    reclaimable: tuple[str, ...]  # keys of memory.stat that count as used but give way on demand


# Each of these tables has version 2 of control groups first, and then version 1.
_MEMORY_FILES = (
    _MemoryFiles(
        "memory.max", "memory.current", ("inactive_file", "active_file", "slab_reclaimable")
    ),
    _MemoryFiles(
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
)
_QUOTA_AND_PERIOD_FILES = (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us"))


def usable_cores() -> int:
    """Return how many cores this process may use, under the tightest limit."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return min([cores, *_cores_in_groups()])


def _cores_in_groups() -> Iterator[int]:
    """Yield the cores that each limit on processor time amounts to."""
    for folder in _enclosing_groups("cpu"):
        for files in _QUOTA_AND_PERIOD_FILES:
            with contextlib.suppress(OSError, ValueError):  # no such file, or a limit of "max"
                text = " ".join((folder / file).read_text() for file in files)
                quota, period = map(int, text.split())
                if quota > 0 and period > 0:
                    yield math.ceil(quota / period)


def room_in_memory() -> int:
    """Return how many more bytes this process can get, under the tightest limit."""
    return min(_room_on_the_machine(), *room_in_groups(), *_room_under_ulimit(), sys.maxsize)


def _room_on_the_machine() -> int:
    import psutil

    memory = psutil.virtual_memory()
    # Only macOS and BSD report wired memory. They count little as available, but compress or page
    # out all the rest when a process asks for it.
    if hasattr(memory, "wired"):
        return int(memory.total - memory.wired)
    return int(memory.available)


def _room_under_ulimit() -> Iterator[int]:
    """Yield the bytes that are left under `ulimit -v` and `ulimit -d`. Only Linux enforces them."""
    if sys.platform != "linux":
        return
    import resource

    import psutil

    used = psutil.Process().memory_info()
    for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            yield max(0, limit - taken - _ADDRESSES_YET_TO_BE_TAKEN)


def room_in_groups() -> Iterator[int]:
    """Yield the bytes that are left under each limit on memory."""
    for folder in _enclosing_groups("memory"):
        for files in _MEMORY_FILES:
            with contextlib.suppress(OSError, ValueError):  # no such file, or a limit of "max"
                yield _room_in(folder, files)


def _room_in(folder: Path, files: _MemoryFiles) -> int:
    limit = int((folder / files.limit).read_text())
    usage = int((folder / files.usage).read_text())
    lines = (folder / "memory.stat").read_text().splitlines()
    statistics = dict(line.split() for line in lines)
    reclaimable = sum(int(statistics.get(key, 0)) for key in files.reclaimable)
    held = max(0, usage - reclaimable)
    return max(0, limit - held)


def _enclosing_groups(controller: str) -> Iterator[Path]:
    """Yield the folder of each group that this process is in, from the innermost outward."""
    try:
        memberships = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if not controllers:  # version 2 has one hierarchy for all controllers
            root = _GROUPS
        elif controller in controllers.split(","):
            root = _GROUPS / controller
        else:
            continue
        innermost = Path(group.lstrip("/"))
        for folder in (innermost, *innermost.parents):
            yield root / folder
