"""The parts of a zipped workbook, and the relationships that say which part is which."""

import io
import posixpath
import zipfile
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree.ElementTree import Element, fromstring

from blendc.dsl import limits
from blendc.dsl.sheets.formats.workbook import too_large
from blendc.dsl.values import Span


class Link(NamedTuple):
    kind: str
    """The last word of its type, which is the same in strict and transitional Open XML."""
    part: str


class Package:
    def __init__(self, data: bytes, span: Span) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._parts = {_normal(part.filename): part for part in self._archive.infolist()}
        # zipfile never unpacks more than a part declares.
        if sum(part.file_size for part in self._parts.values()) > limits.UNPACKED_BYTES:
            message = f"this workbook unpacks to more than {limits.UNPACKED_BYTES:,} bytes"
            raise too_large(message, span)

    @property
    def main(self) -> str:
        """The part that lists the sheets."""
        return [*self.linked("", "officeDocument"), "xl/workbook.xml"][0]

    def has(self, part: str) -> bool:
        return _normal(part) in self._parts

    def read(self, part: str) -> bytes:
        return self._archive.read(self._parts[_normal(part)])

    def xml(self, part: str) -> Element:
        return fromstring(self.read(part))

    def links(self, part: str) -> dict[str, Link]:
        """The parts that this one refers to, by the identifier that it uses for each."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        return {
            each.attrib["Id"]: Link(
                each.attrib["Type"].rpartition("/")[2],
                _normal(posixpath.join(folder, _normal(each.attrib["Target"], rooted=True))),
            )
            for each in (self.xml(listing) if self.has(listing) else ())
        }

    def linked(self, part: str, kind: str) -> list[str]:
        return [link.part for link in self.links(part).values() if link.kind == kind]

    def shared_part(self, kind: str) -> str | None:
        """The `styles` or `sharedStrings`. Some programs write the part but no link to it."""
        usual = posixpath.join(posixpath.dirname(self.main), kind)
        usual += posixpath.splitext(self.main)[1]
        return next(filter(self.has, [*self.linked(self.main, kind), usual]), None)


def _normal(name: str, *, rooted: bool = False) -> str:
    """Names of parts ignore letter case, and some programs write them with backslashes."""
    path = posixpath.normpath(unquote(name).replace("\\", "/")).lower()
    return path if rooted else path.lstrip("/")
