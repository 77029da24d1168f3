import numba
import pytest

from solvers.compiled import kernel


def double(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "kernels"))
    return tmp_path / "kernels"


def loaded_from_disk():
    """Use the kernel as a new process would."""
    compiled = kernel(double)
    assert compiled(21) == 42
    return bool(compiled.stats.cache_hits)


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_only_a_miss_and_is_mended(folder, damaged):
    assert [loaded_from_disk(), loaded_from_disk()] == [False, True]
    (file,) = folder.rglob(damaged)
    file.write_bytes(file.read_bytes()[:40])
    assert [loaded_from_disk(), loaded_from_disk()] == [False, True]


def test_a_kernel_runs_when_its_cache_cannot_be_written(folder):
    compiled = kernel(double)
    (inner,) = folder.iterdir()
    inner.rmdir()
    inner.touch()
    assert compiled(21) == 42


def test_a_kernel_runs_when_numba_has_no_place_for_its_cache():
    homeless = eval("lambda number: 2 * number")
    assert kernel(homeless)(21) == 42
