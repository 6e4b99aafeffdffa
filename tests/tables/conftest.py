import pytest

from fairex.tables import Reading, open_table


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file with no extension, as an upload has none."""

    def write(content, name="upload"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


class Read:
    """All that the reader gives for a file, as plain lists."""

    def __init__(self, path, columns=None, *, names=None, expect=(), **options):
        reading = Reading(**{key: options.pop(key) for key in Reading.model_fields if key in options})
        table = open_table(path, reading, names=names, expect=expect)
        selection = table.select(columns or table.columns, **options)
        batches = list(selection)
        self.columns = list(table.columns)
        self.records = [list(row) for batch in batches for row in batch.cells.rows()]
        self.table = [self.columns, *self.records]
        self.rows = [row for batch in batches for row in batch.rows]
        self.malformed = [row for batch in batches for row in batch.malformed.rows()]
        self.fractions = [batch.fraction for batch in batches]
        self.notes = " ".join(selection.notes)


@pytest.fixture(scope="session")
def read_file():
    return Read


@pytest.fixture
def read(save):
    return lambda content, *columns, **options: Read(save(content), *columns, **options)
