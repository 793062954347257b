// The run as the model computed it, and look-ups in it. Nothing here applies an event.

const run = JSON.parse(document.getElementById("data").textContent);
const report = run.report;
const events = run.events.map(([t, line, file, text, vehicle, order]) => ({ t, line, file: run.files[file], text, vehicle, order }));
const places = run.places.map(([id, listed, label], index) => ({ id, listed, label, point: run.points[index] }));
const orders = run.orders.map(([id, life, updates, terms], index) => {
  const [wait = null, ride = null, due = null, tardiness = null] = run.figures[index] ?? [];
  return { id, life, updates, terms, wait, ride, due, tardiness };
});
const fills = run.fills.map(([text, level, limit, over]) => ({ text, level, limit, over }));
const vehicles = run.vehicles.map((vehicle, index) => ({
  ...vehicle,
  index,
  track: vehicle.track.map(([step, t, phase, place, heading, load, fill, todo, plan, , mark, reaches, arrives]) => ({
    step, t, phase, place, heading, load: run.lists[load], fill: fills[fill], todo, plan: run.lists[plan], mark, reaches, arrives,
  })),
}));
const vehicleNamed = new Map(vehicles.map((vehicle) => [vehicle.id, vehicle]));
const orderNamed = new Map(orders.map((order) => [order.id, order]));
const [startTime, endTime] = run.span;
const span = endTime - startTime || 1;
// The faults of a refused action are numbered after the violations, and stand at the last step.
const faults = [...report.violations, ...report.refusals.map((fault) => ({ ...fault, step: events.length, refused: true }))]
  .map((fault, index) => ({ ...fault, index }));

// What is shown: a step, a time from that step's to the next one's, what is highlighted, the rule whose violations are
// shown, and the timeline's first and last time.
const view = { step: 0, t: run.start, vehicle: null, order: null, violation: null, rule: "", from: startTime, to: startTime + span };

const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

// The index of the last item whose key is at most the value, or -1.
function lastUpTo(items, key, value) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= value) low = middle + 1; else high = middle;
  }
  return low - 1;
}

function groupedBy(items, key) {
  const groups = new Map();
  for (const item of items) groups.get(key(item))?.push(item) ?? groups.set(key(item), [item]);
  return groups;
}

const stepAt = (t) => lastUpTo(events, (event) => event.t, t) + 1;
const timeOf = (step) => (step ? events[step - 1].t : run.start);
const rowIndex = (vehicle, step) => lastUpTo(vehicle.track, (row) => row.step, step);
// Undefined until a vehicle has joined.
const statusAt = (vehicle, step) => vehicle.track[rowIndex(vehicle, step)];
// The end of a stay has the step of the next event, and an earlier time.
const endsAStay = (row) => row.t < timeOf(row.step);
const endsOfStays = vehicles.flatMap(({ track }) => track.filter(endsAStay).map((row) => row.t)).sort((a, b) => a - b);

function shownStatus({ track }) {
  const at = rowIndex({ track }, view.step), next = track[at + 1];
  return next && endsAStay(next) && next.t <= view.t ? next : track[at];
}

const decisionSteps = new Set(run.decisionSteps);

// Whether the shown step is a decision that changes this vehicle's plan.
function isReplanned(vehicle) {
  const status = statusAt(vehicle, view.step);
  return decisionSteps.has(view.step) && status?.step === view.step && !endsAStay(status);
}

const faultsByStep = [...faults].sort((a, b) => a.step - b.step);
const shownFaults = () => faultsByStep.filter((fault) => !view.rule || fault.rule === view.rule);

function standingAt(order, step) {
  const [, standing, vehicle, ends] = order.life[lastUpTo(order.life, (row) => row[0], step)] ?? [0, "unreleased", null, order.life[0]?.[3]];
  return { standing, vehicle, ends };
}

const isServiceRequest = (order) => order.life[0]?.[3]?.length === 1;
// Undefined for an order that has no windows, skills or prize.
const termsAt = (order, step) => order.terms[Math.max(0, lastUpTo(order.terms, (terms) => terms.step, step))];

function visitOf(number) {
  const [place, pickups, deliveries, start, stay, rest] = run.visits[number];
  return { place, pickups: run.lists[pickups], deliveries: run.lists[deliveries], start, stay, rest };
}

// What the reader follows: the chosen order, or else the chosen vehicle.
const followedKind = () => ["order", "vehicle"].find((kind) => view[kind] !== null);
const followedText = () => (followedKind() ? `${followedKind()} ${view[followedKind()]}` : "");
let followed = {};

// The steps that name what is followed, or that change it. If nothing is, all steps.
function followedSteps() {
  const kind = followedKind();
  if (followed.text === followedText()) return followed.steps;
  const changes = new Set(kind === "order"
    ? orderNamed.get(view.order)?.life.map(([step]) => step)
    : vehicleNamed.get(view.vehicle)?.track.filter((row) => !endsAStay(row)).map((row) => row.step));
  const steps = events.map((_, index) => index + 1).filter((step) => !kind || changes.has(step) || events[step - 1][kind] === view[kind]);
  followed = { text: followedText(), steps };
  return steps;
}
