"""The largest data files that are read. A file within these loads in under 2 GB."""

MIB = 2**20

TABLE_BYTES = 2048 * MIB
TABLE_ROWS = 5_000_000
TABLE_COLUMNS = 5_000
LINE_BYTES = MIB
ULOG_BYTES = 2048 * MIB
RECORDS_BYTES = 1024 * MIB
"""Of a JSON map, which is read a feature at a time."""
WORKBOOK_BYTES = 256 * MIB
"""Both packed and unpacked."""

DOCUMENT_BYTES = 64 * MIB
"""Of a file that is held whole: XML, a mission, or a KMZ both packed and unpacked. Also of a JSON record."""
DOCUMENT_DEPTH = 64
DOCUMENT_NODES = 3_000_000
"""XML elements, XML attributes or JSON values."""
ARCHIVE_MEMBERS = 10_000

FLIGHTS = 5_000
"""In one folder or file."""
WAYPOINTS = 100_000
"""Of a mission with its loops unrolled, of a route without times, or of a KML line or polygon."""
SITES = 100_000
SHAPES = 200_000
SHAPE_CORNERS = 20_000_000
"""Of the polygons that are kept from one file."""
