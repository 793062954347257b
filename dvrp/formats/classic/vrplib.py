"""VRPLIB instances with one depot and one kind of vehicle. Any key or section that is not modelled refuses the file."""

from collections.abc import Sequence
from difflib import get_close_matches

from msgspec.structs import replace

from dvrp_model.values import nearest

from .benchmark import (
    DIMACS,
    EXACT,
    NEAREST,
    OF_SOLVERS,
    THOUSANDTHS,
    Benchmark,
    Node,
    Rounding,
    check_window,
    fleet_size,
)
from .lines import TextLine
from .vrplib_text import TRIANGLES, VrplibFile, key_of

TYPES = ("CVRP", "ACVRP", "DCVRP", "VRP", "VRPTW", "CVRPTW", "TSP", "ATSP", "TSPTW")
KNOWN = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "CAPACITY", "SERVICE_TIME", "DISTANCE", "SCALE"),
    *("VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION", "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION"),
    *("DEMAND_SECTION", "SERVICE_TIME_SECTION", "TIME_WINDOW_SECTION", "DEPOT_SECTION"),
)
#: What the commonest of the others stand for.
VARIANTS = {
    "BACKHAUL_SECTION": "backhauls",
    "CAPACITY_SECTION": "a mixed fleet",
    "LINEHAUL_SECTION": "backhauls",
    "MUTUALLY_EXCLUSIVE_GROUP_SECTION": "groups of which one customer is served",
    "PICKUP_AND_DELIVERY_SECTION": "pickups and deliveries",
    "PRIZE_SECTION": "prizes",
    "RELEASE_TIME_SECTION": "release times",
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "site dependencies",
    "VEHICLES_DEPOT_SECTION": "several depots",
    "VEHICLES_FIXED_COST_SECTION": "a cost for each vehicle",
    "VEHICLES_MAX_DISTANCE_SECTION": "a mixed fleet",
    "VEHICLES_MAX_DURATION_SECTION": "a mixed fleet",
    "VEHICLES_MAX_RELOADS_SECTION": "several trips",
    "VEHICLES_RELOAD_DEPOT_SECTION": "several trips",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "a cost for each vehicle",
}
#: A key that is this much like a known one is a slip of the pen. Many share their first words, and mean other things.
ALIKE = 0.85


def detect(start: Sequence[str]) -> bool:
    keys = set(map(key_of, start))
    return "DIMENSION" in keys or bool(keys & {"NODE_COORD_SECTION", "EDGE_WEIGHT_TYPE"})


def read(lines: Sequence[TextLine], name: str) -> Benchmark:
    document = VrplibFile(lines)
    _refuse_variants(document)
    parts, kind = document.parts, _type(document)
    size = document.need("DIMENSION").line.whole(parts["DIMENSION"].number(), "DIMENSION", least=1)
    tour = "TSP" in kind
    loads = "DEMAND_SECTION" in parts
    if loads and not tour:
        document.need("CAPACITY")
    if not (loads or tour or document.ended) and ("CAPACITY" in parts or "CVRP" in kind):
        raise lines[-1].error("DEMAND_SECTION is missing, and so is EOF; is the file cut off?")
    if kind.endswith("TW"):
        document.need("TIME_WINDOW_SECTION")
    explicit = document.need("EDGE_WEIGHT_TYPE").value.upper() == "EXPLICIT"
    roundings = (EXACT,) if explicit else _roundings(document)
    matrix = document.matrix(size, _layout(document)) if explicit else None
    vehicles = fleet_size(parts["VEHICLES"].line, parts["VEHICLES"].number()) if "VEHICLES" in parts else None
    benchmark = Benchmark(
        format="VRPLIB",
        name=parts["NAME"].value if "NAME" in parts else name,
        nodes=_nodes(document, size),
        vehicles=vehicles or (1 if tour else None),
        capacity=document.amount("CAPACITY") if loads else None,
        roundings=roundings,
        notes=() if loads or tour else ("The instance has no DEMAND_SECTION, so no load is checked.",),
        matrix=matrix,
        max_duration=document.amount("VEHICLES_MAX_DURATION"),
        max_distance=document.amount("VEHICLES_MAX_DISTANCE"),
    )
    return _with_distance_limit(benchmark, document) if "DISTANCE" in parts else benchmark


def _type(document: VrplibFile) -> str:
    """Some files add a remark to it."""
    return document.word("TYPE").partition(" (")[0]


def _meaning(key: str) -> str | None:
    """A value that is the same for all may stand as a key, in place of its section."""
    return VARIANTS.get(key) or VARIANTS.get(f"{key}_SECTION")


def _refuse_variants(document: VrplibFile) -> None:
    kind, foreign = _type(document), [key for key in document.parts if key not in KNOWN]
    named = ", ".join(f"{key} ({meaning})" if (meaning := _meaning(key)) else key for key in foreign[:5])
    if kind and kind not in TYPES:
        cause = f"the VRPLIB variant {kind[:40]} is not modelled" + (f": it has {named}" if foreign else "")
        raise document.parts["TYPE"].line.error(cause)
    if foreign:
        unused = [key for key in KNOWN if key not in document.parts]
        hint = "" if _meaning(foreign[0]) else nearest(foreign[0], get_close_matches(foreign[0], unused, cutoff=ALIKE))
        raise document.parts[foreign[0]].line.error(f"a VRPLIB variant with {named} is not modelled{hint}")
    if (section := document.parts.get("DEPOT_SECTION")) is not None:
        depots = [value for row in section.rows for value in row.numbers() if value != -1]
        if len(depots) > 1:
            raise section.line.error("a VRPLIB variant with several depots in DEPOT_SECTION is not modelled")
        if depots != [1]:
            raise section.line.error("DEPOT_SECTION must name node 1, since solutions count their customers from it")


def _layout(document: VrplibFile) -> str:
    part = document.need("EDGE_WEIGHT_FORMAT")
    if part.value.upper() not in ("FULL_MATRIX", *TRIANGLES):
        raise part.line.error(f"the EDGE_WEIGHT_FORMAT {part.value[:40]} is not known")
    return part.value.upper()


def _roundings(document: VrplibFile) -> tuple[Rounding, ...]:
    """EUC_2D means whole numbers in TSPLIB, but many files that say so have another convention."""
    part, scale = document.parts["EDGE_WEIGHT_TYPE"], document.amount("SCALE")
    kind, scales = part.value.upper(), [10**decimals for decimals in range(7)]
    if scale is not None and scale not in scales:
        raise document.parts["SCALE"].line.error(f"SCALE must be a power of ten up to a million, not {scale:g}")
    decimals = scales.index(scale or 1)
    stated = {
        "EUC_2D": Rounding("nearest", decimals),
        "FLOOR_2D": Rounding("down", decimals),
        "CEIL_2D": Rounding("up", decimals),
        "EXACT_2D": EXACT,
    }
    if kind not in stated:
        raise part.line.error(f"the EDGE_WEIGHT_TYPE {kind[:40]} is not modelled; EXPLICIT and {', '.join(stated)} are")
    if "EDGE_WEIGHT_SECTION" in document.parts:
        raise part.line.error(f"the file has an EDGE_WEIGHT_SECTION, so this must be EXPLICIT, not {kind}")
    document.need("NODE_COORD_SECTION")
    if kind == "EXACT_2D":  # the vrplib package takes it for thousandths
        return EXACT, THOUSANDTHS
    if kind != "EUC_2D" or scale is not None:
        return (stated[kind],)
    published = (DIMACS, EXACT, NEAREST) if "TIME_WINDOW_SECTION" in document.parts else (NEAREST, EXACT, DIMACS)
    return (*published, *OF_SOLVERS)


def _nodes(document: VrplibFile, size: int) -> list[Node]:
    points = document.by_node("NODE_COORD_SECTION", size, "x", "y")
    fields: list[dict[str, float]] = [{} for _ in range(size)]
    for node, (_, (x, y)) in zip(fields, points, strict=False):
        node.update(x=x, y=y)
    for node, (row, (demand,)) in zip(fields, document.by_node("DEMAND_SECTION", size, "demand"), strict=False):
        node["demand"] = row.amount(demand, "the demand")
    windows = document.by_node("TIME_WINDOW_SECTION", size, "earliest", "latest")
    for node, (row, (earliest, latest)) in zip(fields, windows, strict=False):
        check_window(row, earliest, latest)
        node.update(earliest=earliest, latest=latest)
    for node, service in zip(fields, _service_times(document, size), strict=True):
        node["service"] = service
    return [Node(**node) for node in fields]


def _service_times(document: VrplibFile, size: int) -> list[float]:
    rows, for_all = document.by_node("SERVICE_TIME_SECTION", size, "service time"), document.amount("SERVICE_TIME")
    if not rows:
        return [0.0] + [for_all or 0.0] * (size - 1)
    if for_all is not None:
        raise document.parts["SERVICE_TIME"].line.error("the file has both SERVICE_TIME and SERVICE_TIME_SECTION")
    times = [row.amount(time, "the service time") for row, (time,) in rows]
    if times[0]:
        raise rows[0][0].error("a service time at the depot is not modelled")
    return times


def _with_distance_limit(benchmark: Benchmark, document: VrplibFile) -> Benchmark:
    """DISTANCE bounds a route's length together with its service times, which is its duration if it never waits."""
    limit, line = document.amount("DISTANCE"), document.parts["DISTANCE"].line
    if (benchmark.max_duration, benchmark.max_distance) != (None, None):
        raise line.error("DISTANCE beside another limit on routes is not modelled")
    if not limit:  # files write 0 for no limit
        return benchmark
    if not any(node.service for node in benchmark.nodes):
        return replace(benchmark, max_distance=limit)
    if "TIME_WINDOW_SECTION" in document.parts:
        raise line.error("DISTANCE together with windows and service times is not modelled")
    return replace(benchmark, max_duration=limit)
