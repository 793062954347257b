"""An instance as JSON, on its own or in the header of a trace."""

from dvrp.formats.files.source import Source
from dvrp.formats.networks import read_network
from dvrp.formats.settings import Settings
from dvrp.formats.used_options import ReadingOptions
from dvrp_model.instance import INSTANCE_FORMAT, Instance
from dvrp_model.log.stream import TRACE_FORMAT, Header

from .trace import decode_headed, names_format, split_header

OPTIONS = ReadingOptions()


def detect(source: Source) -> bool:
    file = source.only()
    return file is not None and file.head[:1] in (b"{", b"[", b"")


def read(source: Source, settings: Settings) -> Instance:
    file = source.one()
    if names_format(file, "dvrp-trace"):
        number, line, ended, _ = split_header(file)
        return decode_headed(line, Header, TRACE_FORMAT, file.label, number, ended).instance
    return decode_headed(file.read(), Instance, INSTANCE_FORMAT, file.label, 1, network=read_network(None, settings))
