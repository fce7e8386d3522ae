"""Table files as people save them."""

from simdemu.inputs.tables.options import TableOptions
from simdemu.inputs.tables.read import Table, looks_like_table, read_table

__all__ = ["Table", "TableOptions", "looks_like_table", "read_table"]
