"""Streams the elements of an XML file. No DTD is fetched, and no entity is expanded."""

import re
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

from dvrp_model.log.errors import InputError

from .file import File
from .text import utf8

Attributes = dict[str, str]
MAX_TAG = 16 << 20


class Elements:
    """Hands the elements of a file to callbacks. `line` is that of the element being handled."""

    def __init__(self, file: File) -> None:
        self.file = file
        self._parser: Any = None

    @property
    def line(self) -> int:
        line: int = self._parser.CurrentLineNumber
        return line

    def read(
        self,
        handle: Callable[[str, Attributes], None],
        *,
        text: Callable[[str], None] | None = None,
        end: Callable[[str], None] | None = None,
    ) -> None:
        # Wide text has been made UTF-8 already, whatever its declaration says. Interning names saves no time.
        self._parser = parser = expat.ParserCreate("utf-8" if self.file.is_marked else None, intern=None)
        parser.StartElementHandler = handle
        parser.CharacterDataHandler, parser.EndElementHandler = text, end
        parser.EntityDeclHandler = self._refuse_entity
        fed, ended = 0, False
        try:
            with self.file.open() as stream:
                for chunk in utf8(stream, self.file.label):
                    parser.Parse(chunk, False)
                    fed += len(chunk)
                    if fed - parser.CurrentByteIndex > MAX_TAG:
                        raise self.error(f"a tag is longer than the limit of {MAX_TAG >> 20} MiB")
            ended = True
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = (
                "the file is cut off, as if it was still being written"
                if ended
                else f"broken XML: {expat.ErrorString(error.code)}"
            )
            raise InputError(cause, self.file.label, error.lineno) from None
        except KeyError as error:
            raise self.error(f"the attribute {error} is missing") from None
        except InputError:
            raise
        except (ValueError, LookupError) as error:
            raise self.error(f"a value cannot be read: {error}") from None

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file.label, self.line)

    def _refuse_entity(self, name: str, *_: Any) -> None:
        raise self.error(f'the file declares the entity "{name}"; entities are never expanded')


def root_of(file: File) -> str | None:
    match = re.match(rb"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE(?:[^>\[]|\[.*?\])*+>)*+<([\w:]+)", file.head, re.S)
    return match[1].decode() if match else None


def finite(value: str, least: float = -1e100) -> float:
    number = float(value)
    if not least <= number <= 1e100:
        raise ValueError(f"{value} is not a finite number" if not number < least else f"{value} is below {least:g}")
    return number
