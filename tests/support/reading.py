"""Reading a table through the registry, as tidied text."""

import csv
import io

import pytest

from sanitizers.engines.registry import open_table
from sanitizers.errors import InputError
from sanitizers.model.names import tidy
from sanitizers.model.options import ReadOptions

SECRET = "hunter2"


class Reading:
    """A whole table: `header`, `rows` with missing cells empty, and the curator's `messages`."""

    def __init__(self, source, unit=None, **options):
        self.messages = []
        self.table = open_table(
            source, ReadOptions(**options).with_unit(unit), self.messages.append
        )
        self.header = list(self.table.header)
        self.rows = []
        for batch in self.table.batches(range(len(self.header))):
            batch.validate(full=True)
            columns = [column.to_pylist() for column in batch.columns]
            self.rows += [[tidy(cell or "") for cell in row] for row in zip(*columns, strict=True)]

    @property
    def cells(self):
        return [self.header, *self.rows]


def refusal(source, **options):
    """The message, once it is seen that no traceback of it could show `SECRET`."""
    with pytest.raises(InputError) as caught:
        Reading(source, **options)
    error = caught.value
    assert SECRET not in str(error)
    assert error.__cause__ is None
    assert error.__context__ is None or error.__suppress_context__
    return str(error)


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def saved(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def saved_workbook(folder, **sheets):
    import openpyxl

    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(folder / "table.xlsx")
    return folder / "table.xlsx"
