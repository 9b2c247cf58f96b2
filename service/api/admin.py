"""SQL access and the care of the database."""

import polars as pl

from .base import Api, reads


class AdminApi(Api):
    """SQL, job history, backup and restore."""

    @reads
    def sql(self, query: str) -> pl.DataFrame:
        """The result of a read-only SQL query."""
        return self._context.store.read(query)
