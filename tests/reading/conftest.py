import pytest

from equity_core.common.errors import AuditError
from equity_core.reading import Upload, read_table
from equity_core.settings.reading import ReadOptions


@pytest.fixture(scope="session")
def read():
    def read_upload(content, name="visits.csv", **options):
        content = content.encode() if isinstance(content, str) else content
        return read_table(Upload(name, content), ReadOptions(**options))

    return read_upload


@pytest.fixture(scope="session")
def refusal(read):
    def refuse(*arguments, **options):
        with pytest.raises(AuditError) as caught:
            read(*arguments, **options)
        return caught.value

    return refuse


@pytest.fixture(scope="session")
def values():
    """Each column's values, as the models would get them."""

    def by_column(table, batch_rows=1000):
        columns = {column.name: [] for column in table.columns}
        for batch in table.batches(list(columns), batch_rows):
            assert batch.num_rows <= batch_rows
            for name, column in columns.items():
                column += batch[name].to_pylist()
        return columns

    return by_column
