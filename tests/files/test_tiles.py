"""Replies that came in tiles."""

import json
import math
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from replies import WRITERS, google_matrix, osrm

import ttp
from ttp._io.services import read_reply

CUTS = st.lists(st.integers(1, 2), min_size=1, max_size=3)


def cut(heights, widths, write=None):
    """A matrix of distinct times, and its rows of tiles. OSRM's tell their places."""
    whole = np.arange(1, 1 + sum(heights) * sum(widths)).reshape(sum(heights), -1).astype(object)
    whole[-1, 0] = None

    def tile(rows, cols):
        times = whole[np.ix_(rows, cols)].tolist()
        return osrm(times, rows, cols) if write is None else write(times)

    down, across = (
        [range(*ends) for ends in pairwise([0, *np.cumsum(sizes).tolist()])]
        for sizes in (heights, widths)
    )
    expected = [[time or math.inf for time in row] for row in whole.tolist()]
    return expected, [[tile(rows, cols) for cols in across] for rows in down]


@given(CUTS, CUTS, st.sampled_from(sorted(WRITERS)))
def test_tiles_give_the_matrix_or_a_refusal_that_names_the_option(heights, widths, service):
    expected, grid = cut(heights, widths, WRITERS[service])
    by_rows, by_columns = list(chain(*grid)), list(chain(*zip(*grid, strict=True)))
    assert ttp.read_times(grid).tolist() == expected
    assert ttp.read_times(by_rows, tiles_across=len(widths)).tolist() == expected
    for tiles in (by_rows, by_columns):
        for counts in ((None, None), (sum(heights), None), (sum(heights), sum(widths))):
            try:
                found = read_reply(tiles, "tiles", counts=counts).tile.seconds.tolist()
            except ttp.InputError as error:
                found = f"tiles_across={len(widths)} for" in str(error) and expected
            assert found == expected


@given(CUTS, CUTS)
def test_tiles_that_tell_their_places_need_no_option(heights, widths):
    expected, grid = cut(heights, widths)
    for tiles in (chain(*grid), chain(*zip(*grid, strict=True))):
        assert ttp.read_times(list(tiles)).tolist() == expected


def test_addresses_and_doubts_are_those_of_the_whole():
    north, south = (
        google_matrix([[5, 6]]) | {"origin_addresses": [name], "destination_addresses": ["X", "Y"]}
        for name in "NS"
    )
    south["rows"][0]["elements"] = [{"status": "NOT_FOUND"}] * 2
    reply = read_reply([north, south], "tiles")
    assert reply.tile.addresses == (("N", "S"), ("X", "Y"))
    with pytest.raises(ttp.InputError, match="for source 1 "):
        ttp.read_times([north, south])


(A, B), (C, D) = cut([2, 1], [2, 2])[1]
PLAIN = osrm([[1, 2]])


@pytest.mark.parametrize(
    ("tiles", "across", "complaint"),
    [
        ([A, B, C], None, "make no grid.*tile 2 is 1 x 2"),
        ([A, B, D, C], None, "make no grid"),
        ([A, B, D, C], 2, "tile 0 and tile 2 differ in their destination 0"),
        ([A, B, C, D], 4, "tile 0 has 2 sources but tile 2 has 1"),
        ([A, B, C, D], 3, "tiles_across=3 cannot lay out 4 tiles"),
        ([A, B, C, D], 0, "whole number"),
        ([[A, B], [C]], None, "row 1 has 1 tile, but row 0 has 2"),
        ([[A, B], [C, D]], 1, "contradicts"),
        ([A, A], None, "for the same places. If that is meant, pass tiles_across="),
        ([PLAIN, PLAIN], None, "tiles_across=1 for 2 x 2, or tiles_across=2 for 1 x 4"),
        ([PLAIN, {"times": [[1, 2]]}], 1, "from OSRM, but tile 1 from GraphHopper"),
        ([{"code": "TooBig"}, A], None, "tile 0: the service reported an error: 'TooBig'"),
    ],
)
def test_tiles_that_do_not_fit_are_refused(tiles, across, complaint):
    with pytest.raises(ttp.InputError, match=complaint):
        ttp.read_times(tiles, tiles_across=across)


def test_the_same_places_twice_can_be_meant():
    assert ttp.read_times([A, A], tiles_across=1).shape == (4, 2)


def test_files_keep_the_order_of_their_numbers():
    expected, grid = cut([1] * 11, [2])
    paths = [f"tile-{k}.json" for k in range(11)]
    for path, [tile] in zip(paths, grid, strict=True):
        Path(path).write_text(json.dumps(tile))
    for named in (paths, tuple(map(Path, paths)), [[path] for path in paths]):
        assert ttp.read_times(named).tolist() == expected
    with pytest.raises(ttp.InputError, match=r"puts tile-10\.json before tile-2\.json"):
        ttp.read_times(sorted(paths))
    assert ttp.read_times(paths[::-1]).tolist() == expected[::-1]
