"""A file of calls to VROOM: a `request` and its `response` on each line."""

import json
import re
from collections.abc import Iterator

from msgspec import Struct

from dvrp.formats.files import json_text
from dvrp.formats.files.file import File
from dvrp.formats.files.source import Source
from dvrp.formats.settings import Settings, many_misfits
from dvrp.formats.solutions import Calls, Solution
from dvrp.formats.used_options import ReadingOptions
from dvrp_model import Instance
from dvrp_model.log.errors import InputError
from dvrp_model.log.stream import TRACE_FORMAT, Header, Log

from .document import Document
from .request import Request, check_request
from .response import Response, check_response
from .solution import CAPABILITIES, fits, read_solution

_CALL = re.compile(
    rb'\A(?>.*?"request"\s*:\s*\{).*?"(vehicles|jobs|shipments|matrices|matrix)"\s*:\s*[\[{]'
    rb'|"response"\s*:\s*\{\s*"(code"\s*:\s*\d+\s*,\s*"(error|summary|routes)|summary|routes|unassigned)"',
    re.DOTALL,
)


class Answer(Struct):
    """A line's response alone. An error there says more than the fault of the request that caused it."""

    response: Response


class Question(Struct):
    request: Request


class VroomCalls:
    name = "vroom-calls"
    capabilities = CAPABILITIES
    options = ReadingOptions()

    def detect(self, source: Source) -> bool:
        file = source.only()
        return file is not None and _CALL.search(file.head) is not None

    def read(self, source: Source, settings: Settings) -> Log:
        settings.refuse_instance(self.name)
        file = source.one()
        if file.head.partition(b"\n")[0].strip() in (b"{", b"["):
            raise InputError("a file of calls has each call on one line, but this one is indented", file.label, 1)
        header = Header(TRACE_FORMAT, Instance(vehicles=()), CAPABILITIES.evidence)
        return Calls(header=header, batches=(), calls=_calls(source, file, settings.tolerance))


def _calls(source: Source, file: File, tolerance: float) -> Iterator[Solution | InputError]:
    for number, text, ended in file.lines():
        try:
            line = _without_non_finite_extras(text, file.label, number, ended=ended)
            answer = Document(line, file.label, number, ["response"])
            response = answer.decode(Answer, ended=ended).response
            check_response(response, answer)
            question = Document(line, file.label, number, ["request"])
            request = question.decode(Question).request
            check_request(request, question)
            if evidence := many_misfits("vehicles and tasks", fits(request, response)):
                raise InputError(f"the response is for another request: {evidence}", file.label, number)
            yield read_solution(source, request, response, answer, tolerance)
        except InputError as error:
            yield InputError(error.cause, file.label, number)


def _without_non_finite_extras(line: bytes, name: str, number: int, *, ended: bool) -> bytes:
    """Other keys are ignored even if they hold the NaN or Infinity that Python writes, which the decoder refuses."""
    if b"NaN" not in line and b"Infinity" not in line:
        return line
    call = json_text.parse(line, name, number, ended=ended)
    if not isinstance(call, dict):
        return line
    json_text.check_unique_keys(line, name, number)
    return json.dumps({key: call[key] for key in ("request", "response") if key in call}).encode()


READER = VroomCalls()
