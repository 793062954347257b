from pathlib import Path

import dvrp

DEGREES = "trip,vehicle,pickup_time,dropoff_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"


def judged(content, name="table.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return dvrp.validate(name, **options)


def rows(*lines):
    return "\n".join(lines) + "\n"


def stops(content, **options):
    """The times of the pickups and deliveries, as they are judged."""
    Path("table.csv").write_text(content)
    return [each.t for each in dvrp.replay("table.csv", **options).events() if hasattr(each, "location")]


def said(report):
    return " ".join([*report.notes, *report.unfinished])
