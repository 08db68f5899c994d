"""Which layer or matrix of a file is meant."""

from ttp._common.addresses import Address
from ttp._common.errors import InputError
from ttp._tables.header import Header
from ttp._tables.vocabulary import has_role


def chosen_part(names: list[str], address: Address, role: str, noun: str) -> str:
    """Of a file's layers or matrices: the one that was asked for, is alone, or suits the role."""
    titles, path = Header(names), address.path
    if address.sheet is not None:
        found = (
            [address.sheet]
            if address.sheet in names
            else [names[k] for k in titles.named(address.sheet)]
        )
        if len(found) != 1:
            raise InputError(f"{path} has no {noun} {address.sheet!r}; it has {titles}")
        return found[0]
    found = names if len(names) == 1 else [name for name in names if has_role(name, role)]
    if len(found) != 1:
        example = f", as in {path}:{names[0]}" if names else ""
        raise InputError(
            f"{path} has {titles}. Name the {noun} with the {role} after the file{example}"
        )
    return found[0]
