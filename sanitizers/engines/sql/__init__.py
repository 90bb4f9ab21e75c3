"""Tables that are counted inside their database."""

from importlib import import_module
from pathlib import Path

from sanitizers.engines.sql.locations import dialect_of_file, locate
from sanitizers.model.options import ReadOptions
from sanitizers.model.source import Notify, Source
from sanitizers.readers.base import refuse_other_options
from sanitizers.readers.stores import needing_extra

__all__ = ["dialect_of_file", "open_database"]


def open_database(location: str | Path, options: ReadOptions, notify: Notify) -> Source:
    """`location` is a database's file, or a URL with a scheme that `DIALECTS` lists."""
    from sanitizers.engines.sql.source import SqlSource

    refuse_other_options(options, "this source", "a database", "table")
    dialect, place = locate(location)
    module, _, name = dialect.table_class.partition(".")
    with needing_extra(dialect.extra, dialect.name):
        table_class = getattr(import_module(f"{__name__}.{module}"), name)
    return SqlSource(table_class(place, options.table), options)
