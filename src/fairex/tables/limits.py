"""How large a file may be. Each limit is far above what people bring, and bounds memory or time."""

MIB = 1 << 20
GIB = 1 << 30

COLUMNS = 20_000
ROWS = 2**32 - 1
HEADER_ROWS = 1_000
CELL_BYTES = 1 * MIB
ROW_BYTES = 16 * MIB
SETTINGS_BYTES = 64 * MIB

# Past this size, a packed file is held to a ratio that no table of records reaches.
FREELY_UNPACKED_BYTES = 128 * MIB
PACKING_RATIO = 500

# A sheet is held in memory whole, with its empty cells.
WORKBOOK_BYTES = 1 * GIB
SHEET_CELLS = 50_000_000

# So is a table of members, quotas or partners.
WHOLE_BYTES = 2 * GIB


def spoken(size: int) -> str:
    """A limit in bytes, as a message gives it."""
    return f"{size // GIB} GiB" if size >= GIB else f"{size // MIB} MiB"


def overpacked(unpacked: int, packed: int) -> bool:
    """Whether a file unpacks to more than any honest table would."""
    return unpacked > max(FREELY_UNPACKED_BYTES, PACKING_RATIO * packed)
