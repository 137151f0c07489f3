"""Coverage as a VTK image file, for ParaView and the viewer. Writing it needs no VTK."""

import base64
import struct
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from twin.coverage.network import Coverage
from viz.coverage.summary import FORMAT_VERSION


def volume_file(coverage: Coverage) -> bytes:
    """The `.vti`: point data on east, north and up, in metres."""
    axes_m = coverage.east_m, coverage.north_m, coverage.up_m
    extent = " ".join(f"0 {len(axis) - 1}" for axis in axes_m)
    root = Element(
        "VTKFile", type="ImageData", version="1.0", byte_order="LittleEndian", header_type="UInt64"
    )
    image = SubElement(
        root,
        "ImageData",
        WholeExtent=extent,
        Origin=" ".join(str(axis[0]) for axis in axes_m),
        Spacing=" ".join(str(np.ptp(axis) / (len(axis) - 1) if len(axis) > 1 else 1.0) for axis in axes_m),
    )
    _add_array(SubElement(image, "FieldData"), "format_version", np.array([FORMAT_VERSION]))
    points = SubElement(
        SubElement(image, "Piece", Extent=extent), "PointData", Scalars="detection_probability"
    )
    for name, values in coverage.fields.items():
        _add_array(points, name, values)
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _add_array(parent: Element, name: str, values: np.ndarray) -> None:
    kind, stored = {"f": ("Float32", "<f4"), "i": ("Int32", "<i4"), "b": ("UInt8", "u1")}[values.dtype.kind]
    content = values.astype(stored).tobytes(order="F")
    array = SubElement(
        parent, "DataArray", type=kind, Name=name, NumberOfTuples=str(values.size), format="binary"
    )
    array.text = base64.b64encode(struct.pack("<Q", len(content)) + content).decode()
