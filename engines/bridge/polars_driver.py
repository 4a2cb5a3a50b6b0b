from collections.abc import Iterable

import polars  # type: ignore[import-not-found]
from aggoracle_arrow import from_arrow, to_arrow
from aggoracle_bridge import Column, serve


class Polars:
    version: str = polars.__version__
    errors: tuple[type[Exception], ...] = (Exception,)

    def __init__(self) -> None:
        self.context = polars.SQLContext()

    def query(self, sql: str) -> Iterable[list[Column]]:
        return from_arrow(self.context.execute(sql).collect().to_arrow())

    def insert(self, table: str, quoted_table: str, columns: list[Column]) -> None:
        self.context.register(table, polars.from_arrow(to_arrow(columns)))


serve(Polars)
