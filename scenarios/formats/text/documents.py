"""XML, KMZ and JSON files, read whole within limits on size, nesting and expansion."""

import io
import json
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, SAXParseException

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.sax import parse as parse_safely

from scenarios.formats.text.decoding import decode_bytes, open_bytes, read_text
from scenarios.formats.text.limits import ARCHIVE_MEMBERS, DOCUMENT_BYTES, DOCUMENT_DEPTH, DOCUMENT_NODES, MIB
from twin.errors import InputError

ZIP_SIGNATURE = b"PK\x03\x04"
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def opening(path: Path) -> str:
    """The first text of a file of any size; a zip archive counts as XML."""
    with open_bytes(path, 2**63) as file:
        head = file.read(4096)
    is_kmz = head.startswith(ZIP_SIGNATURE) and path.suffix.lower() not in (".xlsx", ".ods")
    return "<" if is_kmz else decode_bytes(path, head).text.lstrip()


class _Tree(ContentHandler):
    """Drops namespace prefixes, which files in the wild vary and often leave undeclared."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self.depth, self.builder = path, 0, TreeBuilder()

    def startElement(self, name: str, attrs: Any) -> None:
        self.depth += 1
        if self.depth > DOCUMENT_DEPTH:
            raise InputError(
                f"{self.path}: its elements are nested deeper than the limit of {DOCUMENT_DEPTH}"
            )
        self.builder.start(name.rpartition(":")[2], dict(attrs.items()))

    def endElement(self, name: str) -> None:
        self.depth -= 1
        self.builder.end(name.rpartition(":")[2])

    def characters(self, content: str) -> None:
        self.builder.data(content)


def read_xml(path: Path) -> Element:
    """The root of an XML file, or of the main KML file in a KMZ archive. Tags carry no namespace."""
    with open_bytes(path, DOCUMENT_BYTES) as file:
        data = file.read()
    text = decode_bytes(path, _unpack_kml(path, data) if data.startswith(ZIP_SIGNATURE) else data).text
    if max(text.count("<") - text.count("</"), text.count("=")) > DOCUMENT_NODES:
        raise InputError(f"{path}: has more elements or attributes than the limit of {DOCUMENT_NODES:,}")
    tree = _Tree(path)
    try:  # The text is decoded already, so its declaration has no more to say.
        parse_safely(io.StringIO(re.sub(r"<\?xml\s[^>]*>", "", text[:1000], count=1) + text[1000:]), tree)
    except SAXParseException as error:
        raise InputError(
            f"{path}, line {error.getLineNumber()}: is not valid XML: {error.getMessage()}"
        ) from None
    except DefusedXmlException:
        raise InputError(
            f"{path}: declares XML entities or an outside DTD, which are never expanded; remove its DOCTYPE"
        ) from None
    return tree.builder.close()


def _unpack_kml(path: Path, data: bytes) -> bytes:
    if data.count(b"PK\x01\x02") > ARCHIVE_MEMBERS:
        raise InputError(f"{path}: the archive has more members than the limit of {ARCHIVE_MEMBERS:,}")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith((".kml", ".wpml")) and "__MACOSX" not in member.filename
            ]
            if not members:
                raise InputError(f"{path}: the archive holds no KML file; if it holds logs, unpack it")
            main = min(
                members, key=lambda member: (member.filename.count("/"), ".wpml" not in member.filename)
            )
            if main.file_size > DOCUMENT_BYTES:
                raise InputError(
                    f"{path}: {main.filename!r} unpacks to {main.file_size / MIB:,.0f} MiB, over the limit "
                    f"of {DOCUMENT_BYTES // MIB} MiB"
                )
            if main.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{path}: {main.filename!r} is not packed with deflate, as KMZ requires")
            with archive.open(main) as member:
                return member.read(DOCUMENT_BYTES)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: the archive cannot be unpacked: {error}") from None


def check_json_size(path: Path, text: str) -> None:
    """The text may break off anywhere."""
    if max(text.count(","), sum(map(text.count, "[]{}")) // 2, text.count('"') // 4) > DOCUMENT_NODES:
        raise InputError(f"{path}: has more values than the limit of {DOCUMENT_NODES:,}")
    marks = np.frombuffer(_JSON_STRING.sub("", text).encode(), np.uint8)
    opens, closes = ((marks == ord(a)) | (marks == ord(b)) for a, b in ("[{", "]}"))
    if np.cumsum(np.where(opens[opens | closes], 1, -1)).max(initial=0) > DOCUMENT_DEPTH:
        raise InputError(f"{path}: its values are nested deeper than the limit of {DOCUMENT_DEPTH}")


def read_json(path: Path) -> Any:
    text = read_text(path)
    check_json_size(path, text)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: is not valid JSON: {error.msg}") from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
