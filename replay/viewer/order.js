// The chosen order: how it stands at the shown step, and its figures as the table of orders has them.

function markedDuration(order, column) {
  const kind = run.marks[column], text = durationText(order[column]);
  return kind === "lower bound" ? `at least ${text}` : kind ? `about ${text}` : text;
}

// They are those of the whole run. One that the log does not show is left out.
function orderFigures(order) {
  const figure = (name, value, note) => [element("b", [`${name} ${value}`]), quiet(note ? ` (${note})` : "")];
  const waitsFor = isServiceRequest(order) ? "the end of its service" : "pickup";
  const ridesFrom = standingAt(order, 0).standing === "on board" ? "the start of the run" : "pickup";
  const lateness = order.tardiness ? `${markedDuration(order, "tardiness")} late` : order.tardiness === 0 ? "on time" : "";
  return [
    order.wait !== null && figure("wait", markedDuration(order, "wait"), `release to ${waitsFor}`),
    order.ride !== null && figure("ride", markedDuration(order, "ride"), `${ridesFrom} to the start of the delivery's service`),
    order.due !== null && figure("due", clockText(order.due), lateness),
  ].filter(Boolean);
}

function standingNodes(order) {
  const { standing, vehicle, ends } = standingAt(order, view.step);
  const way = run.hasPlaces && ends?.map((place) => placeText(places[place])).join(" to ");
  return [
    "Order ", element("mark", [order.id]), `: ${standing}${vehicle === null ? "" : ` (vehicle ${vehicle})`}`,
    way ? `, ${isServiceRequest(order) ? "a service request at" : "from"} ${way}` : "",
  ];
}

// The key to the brackets that the timeline draws around the order's time with a vehicle.
function bracketNodes({ id, life }) {
  const keys = Object.entries({ assigned: "dashed", "on board": "solid" })
    .filter(([standing]) => life.some((row) => row[1] === standing))
    .map(([standing, line]) => [element("i", [], { style: `border-style: ${line}` }), `while it is ${standing}`]);
  return keys.length ? [`Brackets show order ${id}:`, ...keys.flat()] : [];
}

function showChosenOrder() {
  const order = orderNamed.get(view.order);
  byId("order").replaceChildren(...(order ? standingNodes(order) : []));
  byId("figures").replaceChildren(...(order ? joined(orderFigures(order), " · ") : []));
  byId("brackets").replaceChildren(...(order ? bracketNodes(order) : []));
}
