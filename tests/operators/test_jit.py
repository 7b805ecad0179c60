"""Numba's cache, on a disk that lets it down."""

import errno
import gc
import importlib.util
import os
import subprocess
import sys

import pytest
from numba import TypingError

SOURCE = "from isofront._operators.jit import kernel\n@kernel\ndef scaled(x):\n    return {} * x\n"


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    """Return a function that imports the kernel afresh, as a new process would."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernels.py").write_text(SOURCE.format(2))

    def load():
        spec = importlib.util.spec_from_file_location("kernels", tmp_path / "kernels.py")
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        monkeypatch.setitem(sys.modules, "kernels", module)
        return module.scaled

    return load


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_empty_cache_file_is_replaced(compiled, tmp_path, suffix):
    compiled()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(b"")
    assert compiled()(4) == 8
    assert (mended := compiled())(4) == 8
    assert mended.stats.cache_hits


def test_full_disk_neither_stops_a_kernel_nor_leaves_it_older_code(compiled, tmp_path, monkeypatch):
    def replace(source, target, replace=os.replace):
        if target.endswith(".nbc"):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    compiled()(1)
    (tmp_path / "kernels.py").write_text(SOURCE.format(30))
    monkeypatch.setattr(os, "replace", replace)
    assert [compiled()(1), compiled()(1)] == [30, 30]


@pytest.mark.parametrize("switch", [gc.enable, gc.disable])
def test_compiling_leaves_the_garbage_collector_as_it_was_even_if_it_fails(compiled, switch):
    switch()
    try:
        assert compiled()(4) == 8
        with pytest.raises(TypingError):
            compiled()(None)
        assert gc.isenabled() == (switch is gc.enable)
    finally:
        gc.enable()


def test_a_kernel_follows_a_change_in_another_files_kernel_or_constant(tmp_path):
    def printed(factor, offset):
        (tmp_path / "inner.py").write_text(SOURCE.format(factor))
        (tmp_path / "numbers_.py").write_text(f"OFFSET = {offset}\n")
        code = "from outer import shifted; print(shifted(1), bool(shifted.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path).split()

    (tmp_path / "outer.py").write_text(
        "from inner import kernel, scaled\nfrom numbers_ import OFFSET\n"
        "@kernel\ndef shifted(x):\n    return scaled(x) + OFFSET\n"
    )
    assert [printed(2, 0), printed(2, 0)] == [[b"2", b"False"], [b"2", b"True"]]
    assert [printed(30, 0)[0], printed(30, 100)[0]] == [b"30", b"130"]
