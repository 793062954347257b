"""A response of VROOM, with its request as the instance."""

import os
import re

import msgspec

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import Log

from .document import Document
from .request import Request, check_request
from .response import Response, check_response
from .solution import CAPABILITIES, fits, read_solution

_FIRST_KEY = re.compile(rb'\{\s*"(\w+)"')
_OF_A_RESPONSE = re.compile(rb'"(routes|unassigned)"\s*:\s*\[|"code"\s*:\s*\d+\s*,\s*"error"|"code"\s*:\s*\d+\s*\}\s*$')
_OF_A_REQUEST = re.compile(
    rb'"(jobs|shipments|matrix)"\s*:\s*\[|"matrices"\s*:\s*\{|"(start|end)(_index)?"\s*:\s*[\[\d]'
)


def _starts_with_a_key_of(kind: type[msgspec.Struct], file: File) -> bool:
    first = _FIRST_KEY.match(file.head)
    return first is not None and first[1].decode() in kind.__struct_fields__


def _is_response(file: File) -> bool:
    if file.head.startswith(b"{") and all(key in file.head for key in (b'"routes"', b'"steps"', b'"arrival"')):
        return True
    return _starts_with_a_key_of(Response, file) and _OF_A_RESPONSE.search(file.head) is not None


def _is_request(file: File) -> bool:
    return _starts_with_a_key_of(Request, file) and _OF_A_REQUEST.search(file.head) is not None


class Vroom:
    name = "vroom"
    capabilities = CAPABILITIES
    options = ReadingOptions(common=("instance",), fixes_instance=True)

    def detect(self, source: Source) -> bool:
        file = source.only()
        return file is not None and (_is_response(file) or _is_request(file))

    def read(self, source: Source, settings: Settings) -> Log:
        file = source.one()
        if _is_request(file):
            cause = "this is a request to VROOM; name the response, and give the request with --instance"
            raise InputError(cause, file.label, 1)
        document = Document(file.read(), file.label)
        response = document.decode(Response)
        check_response(response, document)
        request = _named_request(source, settings)
        settings.check_instance(source, "vehicles and tasks", fits(request, response))
        return read_solution(source, request, response, document, settings.tolerance)


def _named_request(log: Source, settings: Settings) -> Request:
    if settings.instance is None:
        raise InputError("a response of VROOM does not hold its request: name that with --instance", log.name)
    request: Request
    if isinstance(settings.instance, str | os.PathLike):
        with Source(settings.instance) as source:
            file = source.one()
            if _is_response(file):
                raise InputError("this is a response of VROOM, and --instance takes the request", file.label, 1)
            document = Document(file.read(), file.label)
        request = document.decode(Request)
    else:
        document, request = Document(b"", "<request>"), json_text.convert(settings.instance, Request, "<request>")
    check_request(request, document)
    return request


READER = Vroom()
