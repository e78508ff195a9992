import pytest

from moephylo._engines import limits


@pytest.fixture
def groups(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_GROUPS", tmp_path)
    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    return write


def test_version_2(groups):
    groups(
        {"own": "0::/job/step", "job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}
    )
    groups({"job/memory.max": "5000", "job/memory.current": "4900"})
    groups({"job/memory.stat": "anon 900\nshmem 100\nactive_file 3000\ninactive_file 900"})
    assert limits.usable_cores() == 3 and list(limits.room_in_groups()) == [4000]


def test_version_1(groups):
    groups({"own": "4:cpu,cpuacct:/job\n3:memory:/job"})
    for folder, quota in (("cpu/job", "50000"), ("cpu", "-1")):
        groups({f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "100000"})
    groups({"memory/job/memory.limit_in_bytes": "5000", "memory/job/memory.usage_in_bytes": "4900"})
    groups({"memory/job/memory.stat": "total_active_file 3000\ntotal_inactive_file 900"})
    assert limits.usable_cores() == 1 and list(limits.room_in_groups()) == [4000]


def test_without_groups_the_machine_is_the_limit(groups):
    assert limits.usable_cores() == 64 and not list(limits.room_in_groups())
