"""Which columns of a table are coordinates, by their names in the usual languages."""

from collections.abc import Sequence
from typing import Any

from ttp._tables.vocabulary import words_in

# In order of precedence, so that `lat_x` is a latitude.
WORDS = {
    "latitude": "lat lati latitude latitud latitudine intptlat breite breitengrad breedtegraad "
    "breddegrad breddgrad szerokość šířka leveysaste szélesség enlem lintang широта πλάτος "
    "纬度 緯度 위도",
    "longitude": "lon lng long longi longitude longitud longitudine intptlon intptlong länge "
    "laenge längengrad laengengrad lengtegraad lengdegrad længdegrad längdgrad długość dlugosc "
    "délka pituusaste hosszúság boylam bujur долгота довгота μήκος 经度 經度 経度 경도",
    "x": "x xcoord xcoordinate coordx east easting rechtswert ostwert",
    "y": "y ycoord ycoordinate coordy north northing hochwert nordwert",
    "z": "z zcoord zcoordinate coordz",
}


_KNOWN = {axis: words_in(words) for axis, words in WORDS.items()}


def axis_of(name: Any) -> str | None:
    """One of "latitude", "longitude", "x", "y" and "z", or None."""
    words = words_in(name[:100]) if isinstance(name, str) else set()
    return next((axis for axis, known in _KNOWN.items() if words & known), None)


def is_axis(name: str) -> bool:
    """Whether the name says no more than that."""
    return axis_of(name) is not None and len(words_in(name)) == 1


def axes_of(names: Sequence[Any]) -> dict[str, list[int]]:
    """The columns that could be each axis. A name of one word outranks a longer one."""
    found: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        if (axis := axis_of(name)) is not None:
            found.setdefault(axis, []).append(column)
    return {
        axis: [column for column in columns if len(words_in(names[column])) == 1] or columns
        for axis, columns in found.items()
    }
