import pytest

from equity_core.common.errors import AuditError
from equity_core.reading.folder import list_tables, path_of


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "tables"
    for name in (
        "visits.csv",
        "notes.docx",
        ".hidden.csv",
        "years/2020/a.parquet",
        "leaky/a.parquet",
        "../out.csv",
    ):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    try:
        (folder / "link.csv").symlink_to(tmp_path / "out.csv")
        (folder / "leaky" / "b.parquet").symlink_to(tmp_path / "out.csv")
    except OSError:
        pytest.skip("this user cannot make links")
    return folder


def test_only_tables_that_are_wholly_inside_are_listed(folder):
    assert list_tables(folder) == ["visits.csv", "years"]
    assert path_of(folder, "years") == folder / "years"


@pytest.mark.parametrize(
    "name", ["../out.csv", "link.csv", "leaky", ".hidden.csv", "years/../../out.csv", ""]
)
def test_nothing_else_can_be_opened(folder, name):
    with pytest.raises(AuditError, match="not in the server's folder"):
        path_of(folder, name)
