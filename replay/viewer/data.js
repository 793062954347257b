// The run as the model computed it, and look-ups in it. Nothing here applies an event.

const run = JSON.parse(document.getElementById("data").textContent);
const report = run.report;
const events = run.events.map(([t, line, file, text]) => ({ t, line, file: run.files[file], text }));
const places = run.places.map(([id, x, y, listed]) => ({ id, x, y, listed }));
const orders = run.orders.map(([id, life, updates]) => ({ id, life, updates }));
const vehicles = run.vehicles.map((vehicle) => ({
  ...vehicle,
  track: vehicle.track.map(([step, t, phase, place, heading, load, amount, capacity, todo, plan, offDuty, turned, reaches, arrives]) => ({
    step, t, phase, place, heading, load: run.lists[load], amount, capacity, todo, plan: run.lists[plan], offDuty, turned, reaches, arrives,
  })),
}));
const endTime = events.length ? events.at(-1).t : run.start;
// A day's log often starts with hours of nothing.
const firstTime = events.find((event) => event.t > run.start)?.t ?? run.start;
const startTime = firstTime - run.start > (endTime - run.start) / 3 && firstTime < endTime
  ? Math.max(run.start, firstTime - (endTime - firstTime) / 50) : run.start;
const span = endTime - startTime || 1;

// What is shown: a step, a time from that step's to the next one's, and what is highlighted.
const view = { step: 0, t: run.start, vehicle: null, order: null, violation: null };

// The index of the last item whose key is at most the value, or -1.
function lastUpTo(items, key, value) {
  let low = 0, high = items.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (key(items[middle]) <= value) low = middle + 1; else high = middle;
  }
  return low - 1;
}

const stepAt = (t) => lastUpTo(events, (event) => event.t, t) + 1;
const timeOf = (step) => (step ? events[step - 1].t : run.start);
const rowIndex = (vehicle, step) => lastUpTo(vehicle.track, (row) => row.step, step);
// Undefined until a vehicle has joined.
const statusAt = (vehicle, step) => vehicle.track[rowIndex(vehicle, step)];

function standingAt(order, step) {
  const unreleased = [0, "unreleased", null, order.life[0]?.[3]];
  const [, standing, vehicle, ends] = order.life[lastUpTo(order.life, (row) => row[0], step)] ?? unreleased;
  return { standing, vehicle, ends };
}

function visitOf(number) {
  const [place, pickups, deliveries, start] = run.visits[number];
  return { place, pickups: run.lists[pickups], deliveries: run.lists[deliveries], start };
}
