// The state at the shown step, and the plans before and after a decision.

function loadNodes(status) {
  const room = typeof status.capacity === "number" ? `/${number(status.capacity)}` : "";
  return [`${number(status.amount)}${room}`, status.load.length ? ":" : "", ...orderNodes(status.load, "", 4)];
}

function statusCells(vehicle, status, chosen) {
  if (!status) return [[element("span", [`joins at ${clockText(vehicle.track[0].t)}`], { className: "quiet" })], [], [], []];
  const stops = [status.place, status.heading].filter((place) => place !== null).map((place) => placeText(places[place]));
  const plan = planNodes(status, chosen ? 12 : 4);
  if (vehicle.end !== null) plan.push(element("span", [` (has to end at ${placeText(places[vehicle.end])})`], { className: "quiet" }));
  return [[phaseOf(status).name], [stops.join(" → ")], loadNodes(status), plan];
}

function vehicleRow(vehicle, status) {
  const chosen = vehicle.id === view.vehicle;
  const cells = [[vehicle.id], ...statusCells(vehicle, status, chosen)];
  return element("tr", cells.map((nodes) => element("td", nodes)), {
    className: chosen ? "current" : "",
    onclick: () => go({ vehicle: chosen ? null : vehicle.id }),
  });
}

// Rows are made again only for the vehicles that changed, which keeps a large fleet fluid.
const shownRows = new Map();

function showVehicles() {
  const body = byId("vehicles");
  for (const vehicle of vehicles) {
    const status = statusAt(vehicle, view.step), last = shownRows.get(vehicle);
    const look = `${vehicle.id === view.vehicle} ${view.order}`;
    if (last && last.status === status && last.look === look) continue;
    const row = vehicleRow(vehicle, status);
    if (last) last.row.replaceWith(row); else body.append(row);
    shownRows.set(vehicle, { status, look, row });
  }
}

const updatedOrders = orders.filter((order) => order.updates.length);

// Returns the orders that wait for their pickup.
function showOrders() {
  const counts = new Map(), waiting = [];
  for (const order of orders) {
    const { standing } = standingAt(order, view.step);
    counts.set(standing, (counts.get(standing) ?? 0) + 1);
    if (["waiting", "postponed", "assigned"].includes(standing)) waiting.push(order);
  }
  const kinds = ["waiting", "postponed", "assigned", "on board", "delivered", "rejected", "cancelled"].filter((kind) => counts.has(kind));
  byId("counts").textContent = `orders: ${kinds.map((kind) => `${counts.get(kind)} ${kind}`).join(", ") || "none yet"}`;
  byId("waiting").textContent = waiting.length ? `Not yet picked up: ${some(waiting.map((order) => order.id), 30)}` : "";
  const chosen = orders.find((order) => order.id === view.order);
  const now = chosen && standingAt(chosen, view.step);
  byId("order").replaceChildren(...(chosen ? [
    "Order ", element("mark", [chosen.id]), `: ${now.standing}${now.vehicle === null ? "" : ` (${now.vehicle})`}`,
    now.ends ? `, from ${now.ends.map((place) => places[place].id).join(" to ")}` : "",
  ] : []));
  const updates = (chosen ? [chosen] : updatedOrders).flatMap((order) => order.updates).filter((step) => step <= view.step);
  byId("updates").replaceChildren(...updates.sort((a, b) => b - a).slice(0, 5).map((step) => (
    element("li", [`at ${clockText(timeOf(step))}, ${events[step - 1].text}`]))));
  return waiting;
}

function showDecision() {
  const index = run.decisionSteps.indexOf(view.step);
  if (index < 0) return byId("decision").replaceChildren();
  const changed = vehicles.filter((vehicle) => statusAt(vehicle, view.step)?.step === view.step);
  changed.sort((a, b) => (b.id === view.vehicle) - (a.id === view.vehicle));
  const rows = changed.map((vehicle) => element("tr", [
    element("td", [vehicle.id]),
    ...[view.step - 1, view.step].map((step) => {
      const nodes = planNodes(statusAt(vehicle, step), 12);
      return element("td", nodes.length ? nodes : ["no visits"]);
    }),
  ]));
  const head = element("tr", ["vehicle", "plan before", "plan after"].map((text) => element("th", [text])));
  byId("decision").replaceChildren(
    element("b", [`Decision ${index + 1}`]),
    rows.length ? element("table", [head, ...rows]) : " changes no plan.",
  );
}
