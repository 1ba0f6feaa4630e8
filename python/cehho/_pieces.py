"""Cuts a batch into calls to the core, between which Ctrl-C gets its turn."""

from __future__ import annotations

_CELLS_PER_PIECE = 2**22  # some milliseconds' work
_LANES = 8  # rows in the widest vector block


def pieces(rows: int, cells_per_row: int, threads: int = 1) -> list[slice]:
    """Even slices of whole vector blocks, about as many for each thread."""
    count = threads * (rows * cells_per_row // (threads * _CELLS_PER_PIECE) + 1)
    size = _LANES * (rows // (count * _LANES) + 1)
    return [slice(start, start + size) for start in range(0, rows, size)]
