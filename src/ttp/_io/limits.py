"""How large a file may be. Each limit is checked before the memory is asked for."""

from ttp._common.errors import InputError

MOST_FILE_BYTES = 2**31 - 1  # also unpacked; a .npy file is mapped, and has no limit
MOST_JSON_BYTES = 2**29
MOST_TABLE_CELLS = 200_000_000
MOST_NODES = 1 << 27  # that a file may declare
MOST_COLUMNS = 1 << 20
MOST_ROWS = 1 << 20  # of a workbook: Excel's own limit
MOST_WORKBOOK_CELLS = 20_000_000


class TooLarge(InputError):
    pass


def check_size(where: str, count: int, most: int, unit: str) -> None:
    if count > most:
        raise TooLarge(f"{where} is too large: it has {count:,} {unit}, and the limit is {most:,}")
