"""Points that come with names: files, data frames, xarray, GeoPandas and dicts."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ttp._common.cell_text import is_text
from ttp._common.errors import InputError
from ttp._common.labels import AMOUNT_ROLES
from ttp._common.types import COLS, ROWS, Array
from ttp._common.words import listed
from ttp._tables import frames
from ttp._tables.arguments import naming_table, table_sheet
from ttp._tables.axes import axes_of, axis_of
from ttp._tables.doubts import Drops, drops_of
from ttp._tables.headed import Headed
from ttp._tables.locations import Located, locate
from ttp._tables.places import Places, read_places
from ttp._tables.sheet import COORDINATE, Sheet
from ttp._tables.table import SavedTable, choices_of, data_of
from ttp._tables.vocabulary import has_role, is_id


class PointTable(NamedTuple):
    places: Places
    labels: Sequence[Any] | None
    has_row_index: bool | None = False  # as in `Lineup`

    @property
    def table(self) -> Headed:
        assert self.places.table is not None
        return self.places.table

    @property
    def drops(self) -> Drops:
        return drops_of(self.table, self.places.choices)

    def located(self) -> Located | None:
        with naming_table(self.places.where):
            return locate(self.table, self.places.choices)

    def features(self, *, keeps_all: bool = False) -> tuple[list[str], Array]:
        """The titles and the cells of its columns of numbers, other than ids and amounts."""
        table, names = self.table, self.table.header.names
        own = range(table.body.dialect.index, table.body.width)
        cols = [
            col
            for col in own
            if not has_role(names[col], *AMOUNT_ROLES)
            and (axis_of(names[col]) or not is_id(names[col]) or len(own) == 1)
            and not _has_words(table.body[:3, col])
        ]
        if keeps_all and len(cols) < len(own):
            return names[own.start :], np.column_stack([table.body[:, k].contents() for k in own])
        if not cols:
            raise InputError(
                f"{self.places.where} has no coordinates: columns 'latitude' and 'longitude', or "
                "'x' and 'y'"
            )
        kind = COORDINATE._replace(is_checked_later=True)
        return [names[col] for col in cols], table.body[:, cols].values(kind)[0]


def _has_words(column: Sheet) -> bool:
    """Dates are none: they are refused as coordinates, and not passed over."""
    return is_text(column.texts()) and not isinstance(column.contents()[0], date)


def point_table(given: Any, side: int, name: str) -> PointTable | None:
    """None for anything that has no columns, such as an array or a dict."""
    choices, data = choices_of(given), data_of(given)
    if frames.is_instance(data, "xarray", "DataArray", "Dataset"):
        data = _as_pandas(data, name)
    if frames.is_series(data):
        data = data.to_frame("x" if frames.geometry_of(data) is None else "geometry")
    with naming_table(name):
        if isinstance(data, SavedTable):
            places = data.places(side, choices)
        elif (sheet := table_sheet(data, name, choices)) is not None:
            places = read_places(sheet, side, choices)
        else:
            return None
    if places.table is None:
        raise InputError(f"{places.where} has no coordinates, nor any header")
    if not hasattr(data, "iloc"):
        return PointTable(places, places.names)
    index = data.index[: places.count]
    if index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index))):
        return PointTable(places, places.names, has_row_index=True)
    # A frame's columns carry its index, so that is what they are matched by. One that repeats, as
    # joined frames have it, names nothing.
    if (
        index.is_unique
        and not index.to_frame().isna().any(axis=None)
        and "name" not in choices.columns
    ):
        return PointTable(places, tuple(index.tolist()), has_row_index=None)
    return PointTable(places, None if places.index_title is not None else places.names)


def _as_pandas(given: Any, name: str) -> Any:
    if not hasattr(given, "ndim"):
        if len(given.sizes) != 1:
            raise InputError(f"{name} must have one dimension, along its points")
        table = given.to_dataframe()
        return table.drop(columns=[key for key in table.columns if given[key].ndim == 0])
    if given.ndim not in (1, 2):
        return given
    table = given.to_pandas()
    has_axes_down = given.ndim == 2 and len(axes_of(table.index[:4].tolist())) == len(table) > 1
    return table.T if has_axes_down else table


def labelled_points(given: Any, name: str) -> tuple[Sequence[Any] | None, Any]:
    """The labels and the points of a dict. Anything else has no labels."""
    if not isinstance(given := data_of(given), Mapping):
        return None, given
    if len(axes_of(list(given))) == len(given) > 1:
        raise InputError(
            f"{name} is a dict of {listed(list(given), repr)}, but a dict gives each place's "
            "point. Make a data frame of columns."
        )
    return tuple(given), list(given.values())


def paired_features(tables: Sequence[PointTable | None], metric: Any) -> list[Array | None]:
    """For tables without named coordinates. Their columns are paired by name, or else in order."""
    found = [each and each.features(keeps_all=callable(metric)) for each in tables]
    if metric == "haversine":
        return [
            own and _latitude_first(each, *own) for each, own in zip(tables, found, strict=True)
        ]
    if found[ROWS] is None or found[COLS] is None:
        return [each and each[1] for each in found]
    (mine, here), (theirs, there) = found[ROWS], found[COLS]
    mine, theirs = ([axis_of(t) or t.casefold() for t in each] for each in (mine, theirs))
    if len(set(mine)) == len(mine) == len(theirs) and set(mine) == set(theirs):
        return [here, there[:, [theirs.index(key) for key in mine]]]
    is_moved = any(key in theirs and theirs[k : k + 1] != [key] for k, key in enumerate(mine))
    if not callable(metric) and (is_moved or len(mine) != len(theirs)):
        raise InputError(
            f"x has the coordinates {listed(mine, repr)}, but y has {listed(theirs, repr)}; give "
            "both the same columns"
        )
    return [here, there]


def _latitude_first(table: PointTable | None, titles: list[str], points: Array) -> Array:
    axes = [axis_of(title) for title in titles]
    if len(titles) == 2 and (axes[0] == "longitude" or axes[1] == "latitude"):
        return points[:, ::-1]
    if len(titles) == 2 and (
        axes[0] == "latitude" or axes[1] == "longitude" or titles == ["0", "1"]
    ):
        return points
    raise InputError(
        f"haversine takes latitude and longitude, but {table and table.places.where} has the "
        f"columns {listed(titles, repr)}. Name them so, or pass an array with the latitude first."
    )
