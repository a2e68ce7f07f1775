"""A job's memory and cores, from files laid out as the kernel's documentation has them."""

import os
import resource
import subprocess

import pytest

from cilia_core._support import limits
from cilia_core._support.resources import thread_count

MB = 10**6
VERSION_2 = "30 24 0:26 {root} {folder} rw shared:4 - cgroup2 cgroup2 rw,nsdelegate"
VERSION_1 = (
    "31 24 0:27 {root} {folder}/memory rw - cgroup cgroup rw,memory\n"
    "32 24 0:28 {root} {folder}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
    "33 24 0:29 / {folder}/unified rw - cgroup2 cgroup2 rw"
)


@pytest.fixture
def job(tmp_path, monkeypatch):
    """Put this process in a made-up control group, on a machine with 64 cores."""
    monkeypatch.setattr(limits, "PROCESS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    folder = tmp_path / "control groups"

    def place(membership, mounts, files, root="/"):
        escaped = str(folder).replace(" ", r"\040")
        (tmp_path / "cgroup").write_text(membership)
        (tmp_path / "mountinfo").write_text(mounts.format(root=root, folder=escaped))
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(f"{content}\n")

    return place


def test_slurm_limits_the_job_above_the_task(job):
    files = {
        "job/step/task/memory.max": "max",
        "job/step/task/cpu.max": "max 100000",
        "job/memory.max": 200 * MB,
        "job/memory.current": 150 * MB,
        "job/memory.stat": f"anon {90 * MB}\ninactive_file {40 * MB}\nactive_file {20 * MB}",
        "job/cpu.max": "250000 100000",
    }
    job("0::/job/step/task", VERSION_2, files)
    assert limits.free_memory() == (110 * MB, "under this job's limit")
    assert (thread_count(None), thread_count(8)) == (3, 8)


def test_a_container_sees_its_own_group_as_the_root(job):
    files = {"memory.high": 80 * MB, "memory.current": 30 * MB, "cpu.max": "50000 100000"}
    job("0::/", VERSION_2, files)
    assert (limits.free_memory()[0], thread_count(None)) == (50 * MB, 1)


def test_version_1_in_a_container(job):
    files = {
        "memory/memory.limit_in_bytes": 100 * MB,
        "memory/memory.usage_in_bytes": 70 * MB,
        "memory/memory.stat": f"inactive_file {MB}\ntotal_inactive_file {30 * MB}",
        "cpu/cpu.cfs_quota_us": 400_000,
        "cpu/cpu.cfs_period_us": 100_000,
    }
    job("5:memory:/docker/a1\n4:cpu,cpuacct:/docker/a1\n0::/", VERSION_1, files, root="/docker/a1")
    assert (limits.free_memory()[0], thread_count(None)) == (60 * MB, 4)


def test_without_limits_the_machine_decides(job):
    assert (limits.free_memory()[1], thread_count(None)) == ("on this machine", 64)
    files = {
        "memory/memory.limit_in_bytes": 2**63 - 4096,
        "cpu/cpu.cfs_quota_us": -1,
        "cpu/cpu.cfs_period_us": 100_000,
    }
    job("5:memory:/\n4:cpu,cpuacct:/", VERSION_1, files)
    assert (limits.free_memory()[1], thread_count(None)) == ("on this machine", 64)


def test_a_sweep_that_the_job_cannot_hold_is_refused(job, refusal):
    job("0::/", VERSION_2, {"memory.max": 20 * MB, "memory.current": 10 * MB})
    said = refusal("sweep", "--preset", "fit2d", "--vary", "mu_a=109", "--duration", "1e4")
    assert "0.01 GB is free under this job's limit" in said


@pytest.mark.slow
@pytest.mark.parametrize("limit", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_a_real_ulimit_is_seen(spawn, limit):
    process = spawn(
        *("cilia_core", "sweep", "--preset", "fit2d", "--vary", "mu_a=109", "--duration", "1e7"),
        preexec_fn=lambda: resource.setrlimit(limit, (2000 * MB, 2000 * MB)),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stderr=subprocess.PIPE,
    )
    assert "under this process's ulimit" in process.communicate()[1] and process.returncode == 2
