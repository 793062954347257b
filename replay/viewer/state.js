// The state at the shown step.

function statusCells(vehicle, status, chosen) {
  if (!status) return [[quiet(`joins at ${clockText(vehicle.track[0].t)}`)], [], [], []];
  const plan = planNodes(visitsOf(planOf(status)), chosen ? 40 : 3), { text, over } = status.fill;
  if (vehicle.end !== null) plan.push(quiet(` (has to end at ${placeText(places[vehicle.end])})`));
  const load = [over ? bad(text) : text, status.load.length ? `: order${status.load.length > 1 ? "s" : ""}` : "", ...orderNodes(status.load, "", chosen ? 40 : 2)];
  return [[PHASES[status.phase].name], [placesText(status)], load, plan];
}

// A row is filled only while it is in sight and when its vehicle has changed, which keeps a large fleet fluid.
const vehicleRows = vehicles.map((vehicle) => ({
  vehicle,
  inSight: true,
  row: element("tr", [], { onclick: () => go({ vehicle: vehicle.id === view.vehicle ? null : vehicle.id, order: null }) }),
}));

function showVehicles() {
  for (const shown of vehicleRows) {
    const { vehicle, row } = shown, status = shownStatus(vehicle), chosen = vehicle.id === view.vehicle;
    const replanned = !playing && isReplanned(vehicle);
    const look = JSON.stringify([status?.step, chosen, view.order, replanned]);
    if (shown.look === look || !(shown.inSight || chosen || row.className)) continue;
    shown.look = look;
    row.classList.toggle("current", chosen);
    row.classList.toggle("replanned", replanned);
    row.replaceChildren(...[[vehicle.id], ...statusCells(vehicle, status, chosen)].map((nodes) => element("td", nodes)));
  }
}

function setUpState() {
  byId("vehicles").append(...vehicleRows.map(({ row }) => row));
  const longest = vehicles.reduce((most, { id }) => Math.max(most, id.length), 7);
  byId("state-panel").style.setProperty("--names", `min(${longest + 3}ch, 240px)`);
  if (!run.decisionSteps.length && vehicles.every(({ end }) => end === null)) byId("state").classList.add("without-plans");
  if (vehicles.length <= 30) return;
  const ofRow = new Map(vehicleRows.map((shown) => [shown.row, shown]));
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) ofRow.get(target).inSight = isIntersecting;
    showVehicles();
  }, { root: byId("fleet"), rootMargin: "100px" });
  for (const { row } of vehicleRows) watcher.observe(row);
}

const updatedOrders = orders.filter((order) => order.updates.length);
const STANDINGS = ["waiting", "postponed", "assigned", "on board", "delivered", "rejected", "cancelled"];

function showOrders() {
  const groups = groupedBy(orders, (order) => standingAt(order, view.step).standing);
  const counts = STANDINGS.filter((kind) => groups.has(kind)).map((kind) => `${count(groups.get(kind).length)} ${kind}`);
  byId("counts").textContent = `orders: ${counts.join(", ") || "none yet"}`;
  const waiting = STANDINGS.slice(0, 3).flatMap((kind) => groups.get(kind) ?? []), ids = (some) => some.map((order) => order.id);
  map.waiting = new Map([...groupedBy(waiting, (order) => standingAt(order, view.step).ends?.[0])].map(([place, there]) => [place, ids(there)]));
  const notYet = (what, kind, some) => (some.length ? [`Not yet ${what}: ${named(kind, ids(some).sort(naturally), 30)}`] : []);
  byId("waiting").textContent = [
    ...notYet("picked up", "order", waiting.filter((order) => !isServiceRequest(order))),
    ...notYet("done", "service request", waiting.filter(isServiceRequest)),
  ].join(". ");
  const chosen = orderNamed.get(view.order);
  const updates = (chosen ? [chosen] : updatedOrders).flatMap((order) => order.updates).filter((step) => step <= view.step);
  byId("updates").replaceChildren(...updates.sort((a, b) => b - a).slice(0, 5).map((step) => (
    element("li", [`at ${clockText(timeOf(step))}, ${eventText(step)}`]))));
}

// Of the chosen order and the chosen vehicle.
function showTerms() {
  const order = orderNamed.get(view.order), vehicle = vehicleNamed.get(view.vehicle);
  const line = (subject, parts) => (parts.length ? [element("li", [`${subject}: ${parts.join("; ")}`])] : []);
  byId("terms").replaceChildren(
    ...(order ? line(`Order ${order.id}`, orderTerms(order, view.step)) : []),
    ...(vehicle ? line(`Vehicle ${vehicle.id}`, vehicleTerms(vehicle)) : []),
  );
}

function showState({ playing }) {
  showVehicles();
  showOrders();
  showChosenOrder();
  showTerms();
  byId("decision").replaceChildren(...(playing ? [] : decisionNodes()));  // it would flicker
  byId("refused").replaceChildren(...refusedNodes());
}

// Scrolls only the box, where `scrollIntoView` would also move a notebook around the page.
function scrollWithin(scroller, item, heading = 0) {
  const outer = scroller.getBoundingClientRect(), inner = item.getBoundingClientRect();
  if (inner.top >= outer.top + heading && inner.bottom <= outer.bottom) return;
  scroller.scrollTop += inner.top - outer.top - Math.max(heading, (outer.height - inner.height) / 2);
}

// In a narrow or low window, the page scrolls, and a panel may be out of sight.
function revealPanel(id) {
  const { top, bottom } = byId(id).getBoundingClientRect();
  scrollBy(0, Math.min(top, Math.max(0, bottom - innerHeight)));
}

function revealVehicle() {
  const row = vehicleRows[vehicleNamed.get(view.vehicle)?.index]?.row;
  if (row) scrollWithin(byId("fleet"), row, byId("state").tHead.offsetHeight);
}
