import os
import time

import pytest

from geo.storage import clear_abandoned_drafts, replacing


def test_folder_is_made_and_only_the_file_is_left(tmp_path):
    path = tmp_path / "new" / "folder" / "entry"
    with replacing(path) as file:
        file.write(b"whole")
        assert not path.exists()
    assert path.read_bytes() == b"whole"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_error_leaves_the_old_file_and_no_draft(tmp_path, error):
    def write_half():
        with replacing(path) as file:
            file.write(b"half")
            raise error

    path = tmp_path / "entry"
    path.write_bytes(b"old")
    with pytest.raises(error):
        write_half()
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_two_writers_do_not_mix_and_the_last_to_finish_wins(tmp_path):
    path = tmp_path / "entry"
    with replacing(path) as slow:
        slow.write(b"slow")
        with replacing(path) as quick:
            quick.write(b"quick and longer")
        assert path.read_bytes() == b"quick and longer"
    assert path.read_bytes() == b"slow"


def test_only_drafts_over_a_day_old_are_cleared(tmp_path):
    with replacing(tmp_path / "entry"):
        (draft,) = tmp_path.iterdir()
        clear_abandoned_drafts(tmp_path)
        assert draft.exists()
    for path in (draft, tmp_path / "entry", tmp_path / "film.part"):
        path.touch()
        os.utime(path, (0, time.time() - 25 * 3600))
    clear_abandoned_drafts(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["entry", "film.part"]
