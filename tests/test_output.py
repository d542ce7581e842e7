import os
import stat

import pytest

from eigensolver import ProblemError
from eigensolver._output import written_whole


def test_the_target_appears_only_at_the_end_and_honours_the_umask(tmp_path):
    target = tmp_path / "levels.csv"
    previous = os.umask(0o027)
    try:
        with written_whole(target) as path:
            path.write_text("new")
            assert (path.parent, path.suffix, target.exists()) == (tmp_path, ".csv", False)
    finally:
        os.umask(previous)
    assert list(tmp_path.iterdir()) == [target]
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", 0o640)


def test_an_interruption_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    target = tmp_path / "levels.csv"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), written_whole(target) as path:
        path.write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [target]
    assert target.read_text() == "old"


def test_links_and_permissions_survive(tmp_path):
    target, link = tmp_path / "levels.csv", tmp_path / "link.csv"
    target.touch(mode=0o600)
    link.symlink_to(target)
    with written_whole(link) as path:
        path.write_text("new")
    assert link.is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", 0o600)


def test_a_pipe_is_written_directly(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with written_whole(tmp_path / "pipe") as path:
        assert path == tmp_path / "pipe"
    assert path.is_fifo()


@pytest.mark.parametrize(("name", "remedy"), [("missing/levels.csv", "create its folder"), (".", "add a file name")])
def test_a_bad_path_names_its_remedy(tmp_path, name, remedy):
    with pytest.raises(ProblemError, match=remedy), written_whole(tmp_path / name):
        pass
