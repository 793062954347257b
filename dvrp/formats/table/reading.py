"""A table with its columns read."""

from collections.abc import Sequence
from math import isnan

import numpy as np

from dvrp.formats.kit.missing import Fact, lacking
from dvrp.formats.networks import Network
from dvrp_model.log.columns import ABSENT, Coded, Floats
from dvrp_model.log.errors import InputError

from .arrays import blank, coded, floats
from .columns.amounts import Amounts
from .columns.claims import read_claims
from .columns.gauges import read_charges, read_distances
from .columns.places import Places
from .columns.refusal import OF_LIMITS, unread_limits
from .columns.times import Times
from .columns.units import SECONDS, unit_name
from .layout import Layout
from .passed_over import Cause, PassedOver


class Reading:
    """The values of a table: its `times`, `places` and `amounts`, each with an item for every row.

    `by_order` says that a row is an order, and not an event. The later steps add to `passed_over`, `notes` and
    `unchecked`, which go into the header of the log.
    """

    def __init__(self, layout: Layout) -> None:
        if layout.refusal is not None:
            raise layout.refusal
        self.layout, self.options, self.given, self.roles = layout, layout.options, layout.given, layout.roles
        self.label, self.by_order = layout.table.file.label, layout.roles.by_order
        self.lines = layout.lines
        given_orders = self.given.orders if self.given else ()
        #: The orders whose rows need no pickup.
        self.service_requests = {order.id for order in given_orders if order.pickup is None}
        self.notes = list(layout.table.notes)
        self.unchecked: dict[str, str] = {}
        self.times = Times(self.roles, self.options, self.notes, self.given)
        self.claims = read_claims(self.roles, self.times, self.options.settings.tolerance)
        #: The times and durations by role. They are taken out of `times`, whose lists are four times as large.
        self.timed = {role: floats(self.times.of.pop(role)) for role in list(self.times.of)}
        #: Whether `--time-unit` gave the network its unit.
        self.network_has_the_option = False
        self.network = layout.network and self._in_our_unit(layout.network)
        has_metric, nodes = self.options.settings.metric is not None, self.network.nodes if self.network else ()
        self.places = Places(self.roles, self.given, nodes, self.notes, has_metric=has_metric)
        self.amounts = Amounts(self.roles)
        has_units = bool(self.times.unit or self.places.unit or self.places.degrees)
        self.distances = read_distances(self.roles, self.options, has_units=has_units)
        self.charges = read_charges(self.roles, self.notes)
        self.passed_over = PassedOver(self.lines, layout.table.like_sheets)
        self._refuse_if_mostly_bad()
        for row, cause in layout.malformed.items():
            self.passed_over.row(row, cause)

    @property
    def has_all_orders(self) -> bool:
        """Whether `--instance` has the orders, and not only the fleet."""
        return bool(self.given and self.given.orders)

    @property
    def has_fleet(self) -> bool:
        """Whether `--instance` has the vehicles."""
        return bool(self.given and self.given.vehicles)

    def unread_limits(self) -> str | None:
        """Why the table is refused under `--strict`, if it is."""
        records = (*self.given.orders, *self.given.vehicles) if self.given else ()
        stated = {role for role in OF_LIMITS if any(getattr(own, role, None) is not None for own in records)}
        if self.options.capacity is not None:
            stated.add("capacity")
        waived = {role for role, own in self.options.chosen.items() if not own} | stated
        return unread_limits(self.roles, waived, named=self.options.chosen)

    def _in_our_unit(self, network: Network) -> Network:
        """The network's own word on its unit goes first, then `--time-unit`, then the unit of plain times."""
        unit, option, name = self.times.unit, self.options.time_unit, network.name
        if unit is None:
            if self.given is not None and self.given.time_unit is not None:
                return network.on_the_clock_of(self.given)
            if network.time_unit:
                self.notes.append(
                    f"Times are taken to be in {network.time_unit}, as in {name}; --time-unit says otherwise."
                )
            return network
        if network.time_unit and not network.unit_is_presumed:
            return network.in_unit(unit)
        if option is None and (self.times.is_clock or (network.unit_is_presumed and unit != 1)):
            # A trip that is too quick for seconds is so for any longer unit, but one that fits proves nothing.
            why = (
                f"nothing states the unit of the times of {name}, so they only count as seconds at least; give "
                "--time-unit, such as s or min, or a heading such as time_min"
            )
            self.unchecked |= lacking(Fact.TRAVEL_TIMES, why=why)
            return network.in_unit(unit, own=1.0)
        self.network_has_the_option = option is not None
        self.notes.append(f"The times of {name} are taken to be in {unit_name(option or unit, SECONDS)}.")
        return network.in_unit(unit, own=option or unit)

    def ids(self, role: str) -> Sequence[str]:
        return self.roles.of[role].ids if role in self.roles.of else [""] * len(self.lines)

    def coded_ids(self, *roles: str) -> list[Coded]:
        """A column for each role, all with the same `names`."""
        present, count = [role for role in roles if role in self.roles.of], len(self.lines)
        cells = self.ids(present[0]) if len(present) == 1 else [cell for role in present for cell in self.ids(role)]
        together = coded(cells)
        codes = dict(zip(present, together.codes.reshape(-1, count), strict=True))
        return [Coded(codes[role] if role in codes else blank(count).codes, together.names) for role in roles]

    def time_values(self, role: str) -> Floats:
        """Do not write to it."""
        return self.timed.get(role, np.broadcast_to(np.nan, len(self.lines)))

    def time(self, role: str, row: int) -> float | None:
        value = float(self.timed[role][row])
        return None if isnan(value) else value

    def place_ids(self, prefix: str) -> Coded:
        codes = self.places.of.get(prefix)
        return Coded(np.full(len(self.lines), ABSENT, np.int32) if codes is None else codes, self.places.ids)

    def bad(self, *roles: str) -> dict[int, Cause]:
        """The rows with a cell of these roles that cannot be read, each with the first cause."""
        columns = [self.roles.of[role] for role in reversed(roles) if role in self.roles.of]
        return {row: cause for column in columns for row, cause in column.bad.items()}

    def missing(self, role: str, row: int) -> Cause:
        """The cause to give for a row that has no value for a role."""
        column = self.roles.of[role]
        if stated := column.stated[row]:
            return Cause("stands for no value", column.heading, stated)
        return Cause("is empty", column.heading)

    def _refuse_if_mostly_bad(self) -> None:
        bad = self.bad(*self.roles.of) | self.layout.malformed
        if 2 * len(bad) > len(self.lines):
            cause = str(bad[min(bad)])
            if len(bad) > 1:
                cause += (
                    f"; {len(bad):,} of {len(self.lines):,} rows have such a fault, so a column seems to be misread "
                    "(--column ROLE=HEADING names one, and `dvrp inspect` shows them)"
                )
            raise InputError(cause, self.label, self.lines[min(bad)])
