"""A second checker for full traces with exact timing, written from `specs/model.md`.

It shares no code with dvrp. It keeps plain dicts, works everything out afresh at each event, and says only which rules
the next event of a so far faultless run would break. It knows Manhattan travel at speed 1, graphs with
times, and plain quantities.
"""

import math
from copy import deepcopy
from itertools import permutations

from tests.naive import extensions
from tests.naive.ways import Ways

TOLERANCE = 1e-6
PHASE_BEFORE = {
    "vehicle_departure": "idle",
    "vehicle_arrival": "en_route",
    "vehicle_diversion": "en_route",
    "service_start": "waiting",
    "order_pickup": "serving",
    "order_delivery": "serving",
    "service_finish": "serving",
}


def visit(given, location=None):
    lists = {key: list(given.get(key, ())) for key in ("pickups", "deliveries")}
    return {"location": location or given["location"], **lists, "earliest_start": given.get("earliest_start")}


class Naive:
    def __init__(self, instance):
        self.instance, self.rule = instance, instance["decisions"]
        self.places, self.fleet, self.orders = (
            {e["id"]: e for e in instance[key]} for key in ("locations", "vehicles", "orders")
        )
        self.on, self.constraints = self.rule.get("on", ()), instance.get("constraints", ())
        self.t, self.enforced, self.decided = 0, -math.inf, -math.inf
        self.status = dict.fromkeys(self.orders, "unreleased")
        self.accepted, self.postponed, self.given, self.loaded_at = set(), {}, {}, {}
        self.triggered, self.pending = None, None
        self.ways, self.vehicles, self.boarded = Ways(instance), {}, {}
        for spec in self.fleet.values():
            self.add(spec)

    def add(self, spec):
        load, t = list(spec.get("load", ())), self.t
        self.fleet = self.fleet | {spec["id"]: spec}
        status = {"phase": "idle", "load": load, "at": visit(spec), "next": [], "since": t, "arrived": t, "fresh": True}
        # Each trip that has ended is kept as (departure, end, length).
        self.vehicles[spec["id"]] = status | {"to": None, "trips": []}
        for order in load:
            self.status[order], self.boarded[order], self.loaded_at[order] = "open", t, (spec["id"], -math.inf)
            self.accepted.add(order)

    def after(self, event):
        later = object.__new__(Naive)
        fixed = ("instance", "rule", "places", "fleet", "orders", "ways")
        later.__dict__ = {key: value if key in fixed else deepcopy(value) for key, value in self.__dict__.items()}
        later.apply(event)
        return later

    # What is due

    def stop_time(self, key, name):
        owners = self.fleet[name], self.places.get(self.vehicles[name]["at"]["location"], {}), self.instance
        return next((each[key] for each in owners if key in each), 0)

    def opens(self, name):
        v = self.vehicles[name]
        times = [self.orders[o].get(key, 0) for o in v["at"]["pickups"] for key in ("earliest_pickup", "ready")]
        times += [self.orders[o].get("earliest_delivery", 0) for o in v["at"]["deliveries"]]
        return max([v["arrived"] + self.stop_time("parking_time", name), *times])

    def step(self, name):
        v = self.vehicles[name]
        begin = v["since"] + self.stop_time("docking_time", name) * v["fresh"]
        for key, event, duration in (
            ("deliveries", "order_delivery", "delivery_duration"),
            ("pickups", "order_pickup", "pickup_duration"),
        ):
            if v["at"][key]:
                return begin + self.orders[v["at"][key][0]].get(duration, 0), event, v["at"][key][0]
        return begin, "service_finish", None

    def eta(self, name):
        v = self.vehicles[name]
        return v["since"] + self.ways.time(v["at"]["location"], v["to"])

    def waits_until(self, name):
        v = self.vehicles[name]
        start = v["next"][0]["earliest_start"] if v["phase"] == "idle" and v["next"] else None
        return start if start is not None and start > max(v["since"], self.enforced) else None

    def started(self, order):
        return any(
            order in v["load"] or (v["phase"] == "serving" and order in v["at"]["pickups"])
            for v in self.vehicles.values()
        )

    def present(self, place):
        return [
            n for n, v in self.vehicles.items() if v["phase"] in ("waiting", "serving") and v["at"]["location"] == place
        ]

    def dock_due(self, place):
        """The latest moment by which some service has started, whichever way ties are broken."""
        serving = [n for n in self.present(place) if self.vehicles[n]["phase"] == "serving"]
        waiting = [n for n in self.present(place) if n not in serving]
        free = int(self.places[place]["docks"]) - len(serving)
        queues = (sorted(order, key=lambda n: self.vehicles[n]["arrived"]) for order in permutations(waiting))
        return max(min((max(self.opens(n), self.t) for n in queue[:free]), default=math.inf) for queue in queues)

    def due(self):
        """(time, event, vehicle, order) of the ordinary events."""
        for name, order in self.orders.items():
            if self.status[name] == "unreleased":
                yield order["release"], "order_request", None, name
            elif (
                self.status[name] == "open"
                and order.get("cancel_at", -1) >= order["release"]
                and not self.started(name)
            ):
                yield order["cancel_at"], "order_cancellation", None, name
        for name, v in self.vehicles.items():
            if v["phase"] == "en_route" and v["next"][0]["location"] != v["to"]:
                after = self.ways.next_turn(v["at"]["location"], v["to"], self.t - v["since"])
                yield v["since"] + after, "vehicle_diversion", name, None
            elif v["phase"] == "en_route":
                yield self.eta(name), "vehicle_arrival", name, None
            elif v["phase"] == "serving":
                yield *self.step(name)[:2], name, self.step(name)[2]
            elif v["phase"] == "waiting" and "docks" not in self.places[v["at"]["location"]]:
                yield max(self.opens(name), self.t), "service_start", name, None
            elif v["phase"] == "idle" and v["next"] and self.waits_until(name) is None:
                yield self.t, "vehicle_departure", name, None
            elif (
                self.waits_until(name) is not None
                and "departure_postponement_expiration" not in self.on
                and not self.interrupted(v)
            ):
                yield self.waits_until(name), "vehicle_departure", name, None
        for place, spec in self.places.items():
            if "docks" in spec:
                yield self.dock_due(place), "service_start", None, None

    def interrupted(self, v):
        return self.pending is not None and v["since"] <= self.pending["t"]

    def causes(self):
        """When a decision point is owed, and when one is allowed."""
        owed = [until for order, until in self.postponed.items() if self.status[order] == "open"]
        owed += [] if self.triggered is None else [self.triggered]
        if "departure_postponement_expiration" in self.on:
            owed += [until for name in self.vehicles if (until := self.waits_until(name)) is not None]
        allowed = [*owed, *self.postponed.values()]
        if "every" in self.rule:
            tick = self.rule.get("start", 0)
            while tick <= self.decided:
                tick += self.rule["every"]
            if {"open", "unreleased"} & set(self.status.values()) and tick <= self.rule.get("until", math.inf):
                owed.append(tick)
        return max(min(owed, default=math.inf), self.enforced), min(allowed, default=math.inf)

    # Rules

    def broken(self, event):
        t, kind, name, order = event["t"], event["event"], event.get("vehicle"), event.get("order")
        found = set()
        if t < self.t - TOLERANCE:
            return {"time-order"}
        for when, what, whose, which in self.due():
            itself = (what, whose, which) == (kind, name, order) and kind in ("order_request", "vehicle_arrival")
            serving = whose == name is not None and PHASE_BEFORE.get(what) == PHASE_BEFORE.get(kind) == "serving"
            if when < t - TOLERANCE and not itself and not serving:
                found.add("missed-event")
            if kind == "decision_point" and when <= t:
                found.add("event-priority")
        if self.pending is None and self.causes()[0] < t - TOLERANCE:
            found.add("missed-event")
        if self.pending is not None:
            enforcement = self.pending["t"] + self.rule.get("delay", 0)
            found |= {"missed-event"} if t > enforcement + TOLERANCE else set()
            if kind not in ("decision_enforcement", "observation") and (t == enforcement or not self.rule.get("delay")):
                found.add("event-priority")
        places = [event[key] for key in ("to", "location") if key in event]
        known = name in (None, *self.fleet) or "details" in event
        if not known or order not in (None, *self.orders) or not all(map(self.ways.knows, places)):
            return found | {"unknown-id"}
        found.update(extensions.broken(self, event))
        if kind == "decision_enforcement":
            return found | self.broken_by_action(t, event["action"])
        return found | set(self.broken_by_vehicle(event) if kind in PHASE_BEFORE else self.broken_by_other(event))

    def broken_by_other(self, event):
        t, kind, order = event["t"], event["event"], event.get("order")
        if kind == "order_request" and self.status[order] != "unreleased":
            yield "order-lifecycle"
        elif kind == "order_request" and t != self.orders[order]["release"]:
            yield "release-time"
        elif kind == "order_cancellation" and (self.status[order] != "open" or self.started(order)):
            yield "order-lifecycle"
        elif kind == "order_postponement_expiration":
            if order not in self.postponed or max(self.postponed[order], self.enforced) != t:
                yield "postponement"
        elif kind == "departure_postponement_expiration":
            v = self.vehicles[event["vehicle"]]
            if v["phase"] != "idle" or not v["next"] or v["next"][0]["earliest_start"] != t:
                yield "postponement"
        elif kind == "decision_point":
            on_grid = (
                "every" in self.rule and t > self.decided and (t - self.rule.get("start", 0)) % self.rule["every"] == 0
            )
            for_a_load = t == 0 and self.decided < 0 and any(each.get("load") for each in self.fleet.values())
            if self.pending is not None or not (on_grid or for_a_load or min(self.causes()) <= t):
                yield "decision-trigger"

    def broken_by_vehicle(self, event):
        t, kind, name = event["t"], event["event"], event["vehicle"]
        v, spec = self.vehicles[name], self.fleet[name]
        if "shift" in self.constraints and not spec.get("available_from", t) <= t <= spec.get("available_until", t):
            yield "shift"
        if v["phase"] != PHASE_BEFORE[kind]:
            yield "vehicle-phase"
        elif kind == "vehicle_diversion":
            yield from extensions.broken_by_turn(self, event)
        elif kind in ("vehicle_departure", "vehicle_arrival"):
            if not v["next"] or (event.get("to") or event["location"]) != v["next"][0]["location"]:
                yield "plan-adherence"
            elif kind == "vehicle_arrival" and event["location"] != v["to"]:
                yield from ("plan-adherence", "travel-time")
            elif kind == "vehicle_arrival" and t != self.eta(name):
                yield "travel-time"
            elif kind == "vehicle_departure" and (until := self.waits_until(name)) is not None:
                yield from ["earliest-departure"] * (t < until or "departure_postponement_expiration" in self.on)
        elif kind == "service_start":
            yield from self.broken_by_start(t, name)
        elif (kind, event.get("order")) != self.step(name)[1:]:
            yield "plan-adherence"
        else:
            if t != self.step(name)[0]:
                yield "service-time"
            if kind != "service_finish":
                yield from extensions.broken_by_deed(self, event)

    def broken_by_start(self, t, name):
        v = self.vehicles[name]
        work = [
            (self.orders[o], end)
            for key, end in (("pickups", "pickup"), ("deliveries", "delivery"))
            for o in v["at"][key]
            if self.status[o] == "open"
        ]
        early = [o.get(key, 0) for o, end in work for key in (f"earliest_{end}", "ready" if end == "pickup" else "")]
        if t < max([v["arrived"] + self.stop_time("parking_time", name), *early]):
            yield "earliest-service"
        if "latest-service" in self.constraints and any(t > o.get(f"latest_{end}", t) for o, end in work):
            yield "latest-service"
        docks = self.places[v["at"]["location"]].get("docks", math.inf)
        others = [self.vehicles[n] for n in self.present(v["at"]["location"]) if n != name]
        if sum(other["phase"] == "serving" for other in others) >= docks:
            yield "dock-capacity"
        elif sum(other["phase"] == "serving" or other["arrived"] < v["arrived"] for other in others) >= docks:
            yield "dock-queue"
        if docks < math.inf and t > max(self.opens(name), self.enforced, *(o["since"] for o in self.vehicles.values())):
            yield "missed-event"

    def broken_by_action(self, t, action):
        found = set()
        seen = self.pending or {"t": t, "status": self.status, "undecided": self.undecided()}
        if self.pending is None or t < seen["t"] + self.rule.get("delay", 0):
            found.add("decision-trigger")
        accept, reject, postpone = (action.get(key, ()) for key in ("accept", "reject", "postpone"))
        routes, decided = action.get("routes", {}), [*accept, *reject, *postpone]
        visits = [each for route in routes.values() for each in route["next"]]
        named = decided + [o for each in visits for o in (*each["pickups"], *each["deliveries"])]
        if (
            set(named) - set(self.orders)
            or set(routes) - set(self.fleet)
            or {each["location"] for each in visits} - set(self.places)
        ):
            return found | {"unknown-id"}
        once = [o for o in decided if o in seen["undecided"] or o not in accept or o in reject or o in postpone]
        checks = {
            "order-decision": len(set(once)) < len(once)
            or seen["undecided"] - set(decided)
            or any(seen["status"][o] != "open" for o in decided),
            "acceptance-final": self.accepted & {o for o in (*reject, *postpone) if seen["status"][o] == "open"},
            "postponement": any(postpone[o] < seen["t"] for o in postpone),
            "no-rejection": "no-rejection" in self.constraints and reject,
        }
        found |= {rule for rule, fails in checks.items() if fails}
        later = self.after({"t": t, "event": "decision_enforcement", "action": action})
        for name, route in routes.items():
            found.update(self.broken_by_route(name, route, later))
        # Those cancelled during the decision may stay.
        excused = {o for o, status in self.status.items() if status == "cancelled" and seen["status"][o] != "cancelled"}
        return found | set(later.infeasible(excused))

    def broken_by_route(self, name, route, later):
        v, new = self.vehicles[name], later.vehicles[name]
        if route.get("origin") is not None and (
            v["phase"] != "waiting" or route["origin"].get("location") not in (None, v["at"]["location"])
        ):
            yield "origin-visit"
        if v["next"] and [each["location"] for each in new["next"][:1]] != [v["next"][0]["location"]]:
            if v["phase"] == "en_route":
                yield from ["en-route-diversion"] * (not new["next"] or not self.instance.get("diversion"))
            elif v["phase"] != "idle" and "destination-locked" in self.constraints:
                yield "destination-locked"
        if "assignment-final" in self.constraints and any(
            self.given.get(o, name) != name for s in later.plan(name) for o in s["pickups"]
        ):
            yield "assignment-final"
        depots = [p for p, spec in self.places.items() if spec.get("depot")] or [self.fleet[name]["location"]]
        away = v["at"]["location"] not in depots or (
            v["phase"] == "en_route" and v["next"][0]["location"] not in depots
        )
        if "route-locked" in self.constraints and away:
            old, now = (self.tour(run.plan(name), depots) for run in (self, later))
            if now != old and (old[-1] in depots or now[:-1] != old or now[-1] not in depots):
                yield "route-locked"

    def tour(self, plan, depots):
        back = next((i for i, stop in enumerate(plan) if i and stop["location"] in depots), len(plan))
        live = [
            (s["location"], [[o for o in s[key] if self.status[o] != "cancelled"] for key in ("pickups", "deliveries")])
            for s in plan
        ]
        return live[:back] + [stop["location"] for stop in plan[back : back + 1]]

    def plan(self, name):
        return [self.vehicles[name]["at"], *self.vehicles[name]["next"]]

    def undecided(self):
        return {o for o, status in self.status.items() if status == "open" and o not in self.accepted}

    def infeasible(self, excused):
        """The appendix, on the whole state."""
        pickups, deliveries, groups = [o for v in self.vehicles.values() for o in v["load"]], [], {}
        for name, v in self.vehicles.items():
            load, spec = list(v["load"]), self.fleet[name]
            if any(self.status[o] != "open" for o in load):
                yield "assigned-open"
            for index, stop in enumerate(self.plan(name)):
                lists = {key: [o for o in stop[key] if o not in excused] for key in ("deliveries", "pickups")}
                for key, end in (("deliveries", "delivery"), ("pickups", "pickup")):
                    yield from ("assigned-open" for o in lists[key] if self.status[o] != "open")
                    yield from (f"{end}-location" for o in lists[key] if self.orders[o][end] != stop["location"])
                for o in lists["deliveries"]:
                    if o not in load:
                        yield "once-only" if o in deliveries else "same-vehicle"
                    elif spec.get("loading", "any") != "any" and o != load[-1 if spec["loading"] == "lifo" else 0]:
                        yield "loading-order"
                    load, deliveries = [each for each in load if each != o], [*deliveries, o]
                if (
                    "one-bundle" in self.constraints
                    and lists["pickups"]
                    and any(index or self.loaded_at[o] != (name, v["arrived"]) for o in load)
                ):
                    yield "one-bundle"
                for o in lists["pickups"]:
                    yield from ["once-only"] * (o in pickups)
                    load.append(o), pickups.append(o)
                    if sum(self.orders[each].get("quantity", 1) for each in set(load)) > spec.get("capacity", math.inf):
                        yield "capacity"
                    groups.setdefault(self.orders[o].get("group"), set()).add(
                        (name, (index,) if index else v["arrived"])
                    )
            yield from ["planned-delivery"] * bool(load and "planned-delivery" in self.constraints)
        for group, stops in groups.items() if "no-split" in self.constraints else ():
            items = [o for o, order in self.orders.items() if group is not None and order.get("group") == group]
            stops = stops | {self.loaded_at[o] for o in items if o in self.loaded_at}
            whole = sum(self.orders[o].get("quantity", 1) for o in items)
            if items and sum(whole <= self.fleet[name].get("capacity", math.inf) for name, _ in stops) > 1:
                yield "no-split"

    # Transitions

    def apply(self, event):
        t, kind, order = event["t"], event["event"], event.get("order")
        v, self.t = self.vehicles.get(event.get("vehicle")), t
        trigger = kind in self.on or kind == "order_postponement_expiration"
        trigger |= kind == "order_cancellation" and self.rule.get("after_cancellation", True)
        if kind in ("vehicle_arrival", "vehicle_diversion"):
            v["trips"].append((v["since"], t, self.ways.time(v["at"]["location"], event["location"])))
        if kind in ("order_request", "order_cancellation", "order_delivery"):
            self.status[order] = {
                "order_request": "open",
                "order_cancellation": "cancelled",
                "order_delivery": "delivered",
            }[kind]
        if kind == "order_postponement_expiration":
            del self.postponed[order]
        elif kind == "vehicle_departure":
            v.update(phase="en_route", since=t, to=event["to"])
        elif kind == "vehicle_diversion":
            v.update(at=visit(event), since=t, to=event["to"])
        elif kind == "order_update":
            self.orders = self.orders | {order: self.orders[order] | event["changes"]}
        elif kind == "vehicle_update" and v is None:
            self.add(event["details"])
        elif kind == "vehicle_arrival":
            place = v["next"][0]["location"]
            trigger |= (
                "arrival_at_depot" in self.on
                and place != v["at"]["location"]
                and self.places[place].get("depot", False)
            )
            v.update(phase="waiting", at=v["next"].pop(0), arrived=t)
        elif kind == "service_start":
            v["at"].update(
                {key: [o for o in v["at"][key] if self.status[o] == "open"] for key in ("pickups", "deliveries")}
            )
            v.update(phase="serving", since=t, fresh=True)
        elif kind == "order_pickup":
            v["at"]["pickups"].remove(order)
            v.update(load=[*v["load"], order], since=t, fresh=False)
            self.loaded_at[order], self.boarded[order] = (event["vehicle"], v["arrived"]), t
        elif kind == "order_delivery":
            v["at"]["deliveries"].remove(order)
            v.update(load=[o for o in v["load"] if o != order], since=t, fresh=False)
        elif kind == "service_finish":
            v.update(phase="idle", since=t)
        elif kind == "decision_point":
            self.pending = {"t": t, "status": dict(self.status), "undecided": self.undecided()}
            self.triggered, self.postponed, self.decided = None, {}, t
        elif kind == "decision_enforcement":
            self.enforce(t, event["action"])
        if trigger and self.triggered is None:
            self.triggered = t

    def enforce(self, t, action):
        self.accepted.update(action.get("accept", ()))
        self.status.update({o: "rejected" for o in action.get("reject", ()) if self.status[o] == "open"})
        self.postponed = {o: until for o, until in dict(action.get("postpone", {})).items() if self.status[o] == "open"}
        for name, route in action.get("routes", {}).items():
            v = self.vehicles[name]
            v["next"] = [visit(each) for each in route["next"]]
            if route.get("origin") is not None and v["phase"] == "waiting":
                v["at"] = visit(route["origin"], v["at"]["location"])
            self.given.update({o: name for stop in self.plan(name) for o in stop["pickups"]})
        self.pending, self.enforced = None, t
