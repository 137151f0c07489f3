"""Coverage as a VTK image file, for ParaView and the viewer."""

import numpy as np

from twin.coverage.network import Coverage
from viz.coverage.summary import FORMAT_VERSION

_STORED = {"f": np.float32, "i": np.int32, "b": np.uint8}


def volume_file(coverage: Coverage) -> bytes:
    """The `.vti`: point data on east, north and up, in metres."""
    import pyvista
    from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

    axes_m = coverage.east_m, coverage.north_m, coverage.up_m
    image = pyvista.ImageData(
        dimensions=[len(axis) for axis in axes_m],
        origin=[axis[0] for axis in axes_m],
        spacing=[np.ptp(axis) / (len(axis) - 1) if len(axis) > 1 else 1.0 for axis in axes_m],
    )
    image.field_data["format_version"] = np.array([FORMAT_VERSION], np.int32)
    for name, values in coverage.fields.items():
        image.point_data[name] = values.astype(_STORED[values.dtype.kind]).ravel(order="F")
    image.set_active_scalars("detection_probability")
    # Into memory and not through `image.save`, which raises nothing when the disk is full.
    writer = vtkXMLImageDataWriter()
    writer.SetInputData(image)
    writer.SetDataModeToBinary()
    writer.WriteToOutputStringOn()
    writer.Write()
    return writer.GetOutputString().encode()
