"""The cache of compiled kernels only saves time: whatever happens to it, a kernel gives its answer."""

import errno
import multiprocessing
import os
import shutil
import threading
import time
from pathlib import Path

import numba
import pytest
from numba.core import event

from afterstats._kernels import compiler, jit


def new_function():
    def triple(value):
        if value < 0:
            raise ValueError("negative")
        return 3 * value

    triple.__qualname__ = "triple"  # as for a kernel, which is at the top of its module
    return triple


def prepared():
    """The kernel as a new process would have it."""
    kernel = compiler.Compiled(new_function(), False, "digest")
    kernel.prepare((2.0,))
    return kernel


def compilations(recorder):
    return sum(one.is_start and one.data["dispatcher"].__name__ == "triple" for _, one in recorder.buffer)


def assert_loads(*values):
    with event.install_recorder("numba:compile") as recorder:
        kernel = prepared()
        assert [kernel.run(value) for value in values] == [3 * value for value in values]
    assert kernel.on_disk
    assert compilations(recorder) == 0


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "", raising=False)
    return tmp_path / "cache"


def test_every_signature_is_kept_for_the_next_process():
    assert prepared().run(2) == 6
    assert_loads(2.0, 2)


def zero_the_machine_code(content):
    """Numba can still unpickle the file."""
    start = len(content) // 8
    return content[:start] + bytes(64) + content[start + 64 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc", "sha256"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-20],
        lambda content: content[::-1],
        zero_the_machine_code,
    ],
    ids=["empty", "truncated", "garbage", "zeros"],
)
def test_a_damaged_file_is_replaced(folder, suffix, damage):
    prepared()
    [path] = folder.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    with event.install_recorder("numba:compile") as recorder:
        kernel = prepared()
    assert not kernel.on_disk
    assert compilations(recorder) == 1
    assert kernel.run(2.0) == 6.0
    assert_loads(2.0)


def refuse(*args, **kwargs):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_damaged_file_that_cannot_be_deleted_is_not_loaded(folder, monkeypatch):
    prepared()
    [path] = folder.rglob("*.nbc")
    path.write_bytes(zero_the_machine_code(path.read_bytes()))
    monkeypatch.setattr(Path, "unlink", refuse)
    with event.install_recorder("numba:compile") as recorder:
        assert prepared().run(2.0) == 6.0
    assert compilations(recorder) == 1


def test_a_file_that_is_damaged_during_a_session_does_no_harm(folder):
    kernel = prepared()
    [path] = folder.rglob("*.nbi")
    path.write_bytes(b"")
    assert [kernel.run(2), kernel.run(2.0)] == [6, 6.0]


@pytest.mark.parametrize(
    ("owner", "name"), [(os, "replace"), (Path, "write_bytes")], ids=["code", "checksum"]
)
def test_a_full_disk_costs_no_second_compilation(monkeypatch, owner, name):
    monkeypatch.setattr(owner, name, refuse)
    with event.install_recorder("numba:compile") as recorder:
        kernel = prepared()
        assert [kernel.run(2.0), kernel.run(2)] == [6.0, 6]
    assert compilations(recorder) == 2  # one for each signature
    assert not prepared().on_disk


@pytest.mark.parametrize("for_good", [False, True])
@pytest.mark.parametrize("was_prepared", [False, True])
def test_the_folder_may_vanish(folder, for_good, was_prepared):
    kernel = prepared() if was_prepared else compiler.Compiled(new_function(), False, "digest")
    shutil.rmtree(folder)
    if for_good:
        folder.touch()
    if not was_prepared:
        kernel.prepare((2.0,))
    assert [kernel.run(2.0), kernel.run(2)] == [6.0, 6]


def test_a_kernels_own_error_is_raised_and_leaves_the_cache_alone():
    with pytest.raises(ValueError, match="negative"):
        prepared().run(-1.0)
    assert_loads(2.0)


@pytest.mark.parametrize(("owner", "name"), [(numba.config, "CPU_NAME"), (numba, "__version__")])
def test_another_platforms_code_is_not_taken_for_ours(monkeypatch, owner, name):
    prepared()
    with monkeypatch.context() as patch:
        patch.setattr(compiler, "_platform", compiler._platform.__wrapped__)
        patch.setattr(owner, name, "another")
        assert not compiler.Compiled(new_function(), False, "digest").on_disk
    assert_loads(2.0)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("lock", [jit._lock, compiler.NUMBA_LOCK], ids=["first signature", "later signature"])
def test_a_child_that_is_forked_during_a_compilation_can_compile(lock):
    holding = threading.Event()

    def compile_slowly():
        with lock:
            holding.set()
            time.sleep(0.2)

    threading.Thread(target=compile_slowly).start()
    holding.wait()
    child = multiprocessing.get_context("fork").Process(
        target=jit._Kernel(new_function(), False), args=(2.0,)
    )
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0
