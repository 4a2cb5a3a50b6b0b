"""A whole bridge driver, for the SQLite that comes with Python."""

import sqlite3
from collections.abc import Iterable

from aggoracle_bridge import Column, column_of, in_batches, serve


class Tiny:
    version = sqlite3.sqlite_version
    errors: tuple[type[Exception], ...] = (sqlite3.Error,)

    def __init__(self) -> None:
        self.connection = sqlite3.connect(":memory:")

    def query(self, sql: str) -> Iterable[list[Column]]:
        cursor = self.connection.execute(sql)
        names = [field[0] for field in cursor.description or []]
        for batch in in_batches(cursor.fetchmany, len(names)):
            yield list(map(column_of, names, batch))

    def insert(self, table: str, quoted_table: str, columns: list[Column]) -> None:
        places = ",".join("?" * len(columns))
        rows = zip(*(column.values for column in columns), strict=True)
        self.connection.executemany(f"INSERT INTO {quoted_table} VALUES ({places})", rows)


serve(Tiny)
