// Places, open orders and vehicles. The model has no position on the road, so a straight line stands in for it.

// A few remote places would shrink the rest to a dot, so the map opens on where nearly all stops are.
function boundsOf(stops, trim) {
  return ["x", "y"].map((axis) => {
    const sorted = Float64Array.from(stops, (place) => place[axis]).sort(), cut = Math.floor(sorted.length * trim);
    return [sorted[cut] ?? 0, sorted[sorted.length - 1 - cut] ?? 0];
  });
}

const stops = vehicles.flatMap((vehicle) => vehicle.track.map((row) => places[row.place]));
const turns = vehicles.flatMap((vehicle) => vehicle.track.filter((row) => row.turned));
// A point where vehicles only turn is no stop, and is drawn from its turn on.
const mereTurns = new Set(turns.map((row) => row.place).filter((place) => !places[place].listed));
for (const { track } of vehicles) for (const row of track) if (row.heading === null) mereTurns.delete(row.place);
const map = { bounds: places.length > 30 ? boundsOf(stops, 0.02) : boundsOf(places, 0), zoom: 1, x: 0, y: 0, labels: [] };

function projection(width, height) {
  const [[left, right], [bottom, top]] = map.bounds;
  const scale = map.zoom * Math.min((width - 90) / (right - left || top - bottom || 1), (height - 72) / (top - bottom || right - left || 1));
  return (place) => [
    width / 2 + map.x + (places[place].x - (left + right) / 2) * scale,
    height / 2 + map.y - (places[place].y - (bottom + top) / 2) * scale,
  ];
}

function position(vehicle, project) {
  let index = rowIndex(vehicle, view.step);
  const status = vehicle.track[index], from = project(status.place);
  if (status.heading === null) return from;
  const goesOn = (row, before) => !row.turned && before.heading === status.heading && before.place === status.place;
  while (index && goesOn(vehicle.track[index], vehicle.track[index - 1])) index--;
  const left = vehicle.track[index].t, to = project(status.reaches ?? status.heading);
  const share = Math.min(1, (view.t - left) / ((status.arrives ?? endTime) - left || 1));
  return from.map((value, axis) => value + (to[axis] - value) * share);
}

function dot(context, [x, y], radius, fill, stroke) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(context, { fillStyle: fill, strokeStyle: stroke ?? fill, lineWidth: 1.2 });
  context.fill();
  context.stroke();
}

function diamond(context, [x, y], radius) {
  context.beginPath();
  for (const [right, down] of [[0, -1], [1, 0], [0, 1], [-1, 0]]) context.lineTo(x + right * radius, y + down * radius);
  context.fillStyle = TURN;
  context.fill();
}

function path(context, points, colour, width, dashes = []) {
  context.beginPath();
  points.forEach(([x, y]) => context.lineTo(x, y));
  Object.assign(context, { strokeStyle: colour, lineWidth: width });
  context.setLineDash(dashes);
  context.stroke();
  context.setLineDash([]);
}

function label(context, text, [x, y], offset, colour, always = false) {
  const half = context.measureText(text).width / 2;
  const covers = map.labels.some(([at, height, other]) => Math.abs(at - x) < half + other + 3 && Math.abs(height - y - offset) < 12);
  if (covers && !always) return;
  map.labels.push([x, y + offset, half]);
  Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3, textAlign: "center" });
  context.strokeText(text, x, y + offset);
  context.fillText(text, x, y + offset);
}

function drawMap(waitingOrders) {
  const canvas = byId("map"), { clientWidth: width, clientHeight: height } = canvas;
  const context = pen(canvas, width, height), project = projection(width, height);
  const waiting = new Map();
  map.labels = [];
  for (const order of waitingOrders) {
    const { ends } = standingAt(order, view.step);
    if (ends) waiting.set(ends[0], (waiting.get(ends[0]) ?? 0) + 1);
  }
  places.forEach((place, index) => {
    const count = waiting.get(index);
    if (count) dot(context, project(index), Math.min(18, 5 + Math.sqrt(count) * 1.5), "rgba(150, 90, 200, 0.25)", "#965ac8");
    if (mereTurns.has(index)) return;
    dot(context, project(index), 2, place.listed ? "#8b95a3" : "#fff", "#8b95a3");
    if (places.length - mereTurns.size <= 30) label(context, placeText(place), project(index), 14, "#566170");
  });
  for (const turn of turns) if (turn.step <= view.step) diamond(context, project(turn.place), 4);
  const present = vehicles.filter((vehicle) => statusAt(vehicle, view.step));
  const chosen = present.find((vehicle) => vehicle.id === view.vehicle);
  for (const vehicle of [...present.filter((each) => each !== chosen), ...(chosen ? [chosen] : [])]) {
    const status = statusAt(vehicle, view.step), at = position(vehicle, project);
    if (status.heading !== null) path(context, [at, project(status.heading)], "rgba(91, 147, 216, 0.5)", 1);
    if (vehicle === chosen) {
      path(context, [at, ...status.plan.map((visit) => project(visitOf(visit).place))], "#b98400", 1.5, [5, 4]);
      dot(context, at, 11, HIGHLIGHT, "#b98400");
    }
    dot(context, at, vehicles.length > 40 ? 4 : 6, phaseOf(status).colour, INK);
  }
  for (const vehicle of [...(chosen ? [chosen] : []), ...(vehicles.length <= 25 ? present : [])]) {
    label(context, brief(vehicle.id), position(vehicle, project), -15, INK);
  }
  const order = orders.find((each) => each.id === view.order);
  const ends = order && standingAt(order, view.step).ends;
  if (ends) {
    const [from, to] = ends.map(project);
    path(context, [from, to], ALARM, 2);
    label(context, `+${order.id}`, from, 26, ALARM, true);
    label(context, `−${order.id}`, to, 26, ALARM, true);
  }
}
