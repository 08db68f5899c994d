"""Formats that are recognised, but not read."""

import re

from ttp._common.errors import InputError
from ttp._io.file_bytes import GZIP

AS_TABLE = "export its table as CSV or Parquet"
BY_START = {
    b"%PDF": "a PDF document, not a table",
    b"SQLite format": f"an SQLite database; {AS_TABLE}",
    b"ARROW1": f"an Arrow or Feather file; {AS_TABLE}",
    b"MATLAB ": "a MATLAB file; save the matrix as CSV, or as .npy",
    b"CDF\1": "a NetCDF file; save the matrix as CSV, or as .npy",
    **dict.fromkeys((b"\x80\4\x95", b"\x80\5\x95"), f"a Python pickle; {AS_TABLE}"),
    **dict.fromkeys((b"II*\0", b"MM\0*", b"\x89PNG"), "a picture or a raster, not a table"),
    **dict.fromkeys(
        (b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", GZIP), "compressed; unpack it first"
    ),
}
BY_ROOT = {
    "osmChange": "a file of changes to OpenStreetMap; pass an extract",
    "kml": "KML; convert it to GeoPackage or GeoJSON",
    "gpx": "GPX; convert it to GeoPackage or GeoJSON",
    "gexf": "GEXF; save the graph as GraphML",
}
XML_ROOT = re.compile(
    rb"(?s)(?:\xef\xbb\xbf)?(?:\s*+(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>))*+\s*+<([\w:.-]+)"
)
HEAD_BYTES = 1 << 14


def xml_root(data: bytes) -> str | None:
    found = XML_ROOT.match(data[:HEAD_BYTES])
    return None if found is None else found[1].decode()


def refuse_known(data: bytes, path: str) -> None:
    told = next((told for start, told in BY_START.items() if data.startswith(start)), None)
    if (root := xml_root(data)) in BY_ROOT or (
        root and data.lstrip(b"\xef\xbb\xbf").startswith(b"<?xml")
    ):
        told = BY_ROOT.get(root or "", f"XML, of the kind <{root}>, which ttp does not read")
    if told is not None:
        raise InputError(f"{path} is {told}")
