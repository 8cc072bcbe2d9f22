import os

import pytest

from reliab.files import write_file

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")


def test_a_link_is_followed(tmp_path):
    (link := tmp_path / "link").symlink_to(target := tmp_path / "target")
    write_file(link, "new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")


def test_a_pipe_is_written_to(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_file(pipe, "new")
        assert (pipe.is_fifo(), reader.read()) == (True, "new")
