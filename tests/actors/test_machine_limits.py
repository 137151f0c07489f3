import os
import subprocess
import sys

import pytest

from actors.ray.start import ray_session
from scenarios.machine import usable_cpus
from twin.errors import InputError, TwinError

LATE_POOLS = """
import os
from threadpoolctl import threadpool_info
from actors.engines.tuning import single_thread

def threads():
    return sorted(pool["num_threads"] for pool in threadpool_info())

with single_thread():
    early = len(threads())
    import scipy.linalg
    assert len(threads()) > early and set(threads()) == {1}, threads()
assert set(threads()) == {2} and "MKL_NUM_THREADS" not in os.environ, threads()
import sklearn.cluster
with single_thread():
    assert set(threads()) == {1}, threads()
"""


@pytest.mark.skipif(sys.platform != "linux" or usable_cpus() < 2, reason="needs Linux's wheels and two CPUs")
def test_thread_pools_that_load_late_are_limited_and_then_released():
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    subprocess.run([sys.executable, "-c", LATE_POOLS], env=environment | {"OMP_NUM_THREADS": "2"}, check=True)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_affinity_limits_the_cpus():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert usable_cpus() == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_without_ray_the_inline_engine_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)
    with pytest.raises(TwinError, match="--engine inline"), ray_session():
        pass


def test_a_file_that_would_hide_a_package_from_a_cluster_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "twin.py").touch()
    with pytest.raises(InputError, match=r"twin\.py: would hide"), ray_session("auto"):
        pass
