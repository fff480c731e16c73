import errno
import os

import pytest

from equity_core.common.errors import AuditError
from equity_core.storage.output_files import check_outputs, write_whole


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "part.PARQUET"
    path.write_bytes(b"rows")
    return path


def test_an_old_output_is_replaced_and_no_draft_is_left(tmp_path):
    for content in (b"old", b"new"):
        write_whole(tmp_path / "out", content, None)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), AuditError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_write_that_stops_keeps_the_old_file(tmp_path, monkeypatch, failure, raised):
    def position(descriptor):
        raise failure

    write_whole(tmp_path / "out", b"old", None)
    monkeypatch.setattr(os, "fsync", position)
    with pytest.raises(raised):
        write_whole(tmp_path / "out", b"new", None)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_link_to_the_input_is_refused(table, link):
    other = table.with_name("other")
    try:
        link(table, other)
    except OSError:
        pytest.skip("This account cannot make links")
    for output, source in ((other, table), (table, other)):
        with pytest.raises(AuditError, match="is the input"):
            write_whole(output, b"new", source)
    assert table.read_bytes() == b"rows"


def test_a_part_of_an_input_folder_is_refused(table):
    with pytest.raises(AuditError, match="is the input"):
        write_whole(table, b"new", table.parent)


@pytest.mark.parametrize("names", [["."], ["absent/out"], ["part.PARQUET/out"], ["out", "OUT"]])
def test_a_path_that_cannot_be_written_is_refused_before_the_work(table, names):
    with pytest.raises(AuditError):
        check_outputs([table.parent / name for name in names], None)


def test_an_overlong_name_is_refused(tmp_path):
    with pytest.raises(AuditError, match="could not be"):
        write_whole(tmp_path / ("x" * 300), b"new", None)
