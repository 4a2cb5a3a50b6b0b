from collections.abc import Iterable

import datafusion  # type: ignore[import-not-found]
import pyarrow as pa  # type: ignore[import-not-found]
from aggoracle_arrow import from_arrow, to_arrow
from aggoracle_bridge import Column, serve

PARTITIONS = 4
ROWS_A_BATCH = 8192


class DataFusion:
    version: str = datafusion.__version__
    errors: tuple[type[Exception], ...] = (Exception,)

    def __init__(self) -> None:
        self.context = datafusion.SessionContext()

    def query(self, sql: str) -> Iterable[list[Column]]:
        return from_arrow(self.context.sql(sql).to_arrow_table())

    def insert(self, table: str, quoted_table: str, columns: list[Column]) -> None:
        # A long table gets several partitions, as it would if it were read from files.
        rows = to_arrow(columns)
        batches = rows.to_batches(ROWS_A_BATCH) or [pa.RecordBatch.from_pylist([], rows.schema)]
        partitions = [batches[i::PARTITIONS] for i in range(min(PARTITIONS, len(batches)))]
        self.context.register_record_batches(quoted_table, partitions)


serve(DataFusion)
