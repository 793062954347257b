// Roads, places, open orders and vehicles. The model has no position on the road, so a vehicle is drawn at an even pace
// along the quickest way, or along a straight line where there are no roads.

// A few remote places would shrink the rest to a dot, so the map opens on where nearly all stops are.
function boundsOf(points, trim) {
  return [0, 1].map((axis) => {
    const sorted = Float64Array.from(points.filter(Boolean), (point) => point[axis]).sort(), cut = Math.floor(sorted.length * trim);
    const low = sorted[cut] ?? 0, high = sorted[sorted.length - 1 - cut] ?? 0, near = (high - low) / 3;
    return [sorted.find((value) => value >= low - near) ?? 0, sorted.findLast((value) => value <= high + near) ?? 0];
  });
}

const turns = vehicles.flatMap((vehicle) => vehicle.track.filter((row) => row.mark === "turn"));
// A point where vehicles only turn is no stop, and is drawn from its turn on.
const mereTurns = new Set(turns.map((row) => row.place).filter((place) => !places[place].listed));
for (const { track } of vehicles) for (const row of track) if (row.heading === null) mereTurns.delete(row.place);
const stops = places.map((_, index) => index).filter((index) => places[index].point && !mereTurns.has(index));
const ways = new Map(run.ways.map((way) => [`${way[0]} ${way.at(-1)}`, way]));
const wayOf = (from, to) => ways.get(`${from} ${to}`) ?? [from, to];

function firstBounds() {
  if (places.length <= 30) return boundsOf([...places.map((place) => place.point), ...run.ways.flat().map((each) => run.points[each])], 0);
  return boundsOf(vehicles.flatMap((vehicle) => vehicle.track.map((row) => places[row.place].point)), 0.02);
}

// `spots` are the vehicles as they were last drawn, `plans` those drawn with their plan, and `waiting` the orders that wait at each place.
const map = { bounds: firstBounds(), zoom: 1, x: 0, y: 0, width: 0, height: 0, taken: [], spots: [], plans: [], waiting: new Map() };

// From the number of a point to its pixel, or to null for a place that is not known to be anywhere.
function projection() {
  const [[left, right], [bottom, top]] = map.bounds, across = right - left, down = (top - bottom) * run.stretch;
  const scale = map.zoom * Math.max(1e-300, Math.min((map.width - 70) / (across || down || 1), (map.height - 56) / (down || across || 1)));
  return (index) => run.points[index] && [
    map.width / 2 + map.x + (run.points[index][0] - (left + right) / 2) * scale,
    map.height / 2 + map.y - (run.points[index][1] - (bottom + top) / 2) * scale * run.stretch,
  ];
}

// Where a vehicle is, and then the rest of its way. It is empty if the vehicle is nowhere on the map.
function wayAhead(vehicle, project) {
  let index = rowIndex(vehicle, view.step);
  const status = vehicle.track[index];
  const points = (status.heading === null ? [status.place] : wayOf(status.place, status.reaches ?? status.heading)).map(project).filter(Boolean);
  const goesOn = (row, before) => row.mark !== "turn" && before.heading === status.heading && before.place === status.place;
  while (points.length > 1 && index && goesOn(vehicle.track[index], vehicle.track[index - 1])) index--;
  const left = vehicle.track[index].t, lengths = points.slice(1).map(([x, y], at) => Math.hypot(x - points[at][0], y - points[at][1]));
  let done = lengths.reduce((sum, each) => sum + each, 0) * clamp((view.t - left) / ((status.arrives ?? endTime) - left || 1), 0, 1);
  for (const [at, length] of lengths.entries()) {
    if (done < length) return [points[at].map((value, axis) => value + ((points[at + 1][axis] - value) * done) / length), ...points.slice(at + 1)];
    done -= length;
  }
  return points.slice(-1);
}

// Vehicles at one point stand around it, in rings.
function spreadOut(spots, radius) {
  for (const group of groupedBy(spots, ({ at }) => at.map(Math.round).join()).values()) {
    for (let ring = 1, done = 0; group.length > 1 && done < group.length; done += 6 * ring++) {
      group.slice(done, done + 6 * ring).forEach((spot, index, members) => {
        const angle = (2 * Math.PI * index) / members.length + Math.PI, far = ring * (2 * radius + 2);
        spot.at = [spot.at[0] + far * Math.cos(angle), spot.at[1] + far * Math.sin(angle)];
      });
    }
  }
}

const isOnMap = ([x, y]) => x >= 0 && y >= 0 && x <= map.width && y <= map.height;

// On the first of the sides where it covers nothing. A label is drawn whole or not at all, and the tooltip has the rest.
function label(context, text, at, colour, { sides, always = false }) {
  if (!at || !isOnMap(at)) return;
  const half = Math.min(context.measureText(text).width, map.width - 4) / 2;
  const options = sides.map(([right, down]) => [
    clamp(at[0] + right * (half + 10), half + 2, map.width - half - 2), clamp(at[1] + down * 15, 7, map.height - 7)]);
  const isFree = ([x, y]) => !map.taken.some(([left, top, other]) => Math.abs(left - x) < half + other + 2 && Math.abs(top - y) < 12);
  const [x, y] = options.find(isFree) ?? (always ? options[0] : []);
  if (x === undefined) return;
  map.taken.push([x, y, half]);
  Object.assign(context, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3, textAlign: "center" });
  context.strokeText(text, x, y, 2 * half);
  context.fillText(text, x, y, 2 * half);
}

const ABOVE_FIRST = [[0, -1], [1, 0], [-1, 0], [0, 1]], BELOW_FIRST = [[0, 1], [1, 0], [-1, 0], [0, -1], [0, 2], [0, -2]];

const paintMap = backdrop((context) => {
  const project = projection();
  context.beginPath();
  for (const road of run.roads) {
    const [[x1, y1], [x2, y2]] = road.map(project);
    if (Math.max(x1, x2) < 0 || Math.max(y1, y2) < 0 || Math.min(x1, x2) > map.width || Math.min(y1, y2) > map.height) continue;
    context.moveTo(x1, y1);
    context.lineTo(x2, y2);
  }
  Object.assign(context, { strokeStyle: "#ccd2da", lineWidth: 1 }).stroke();
  for (const stop of stops) {
    const at = project(stop);
    if (stops.length > 150) box(context, "#a7afba", at[0] - 1, at[1] - 1, 2, 2);
    else dot(context, at, 2, places[stop].listed ? "#8b95a3" : "#fff", "#8b95a3");
  }
});

function drawVehicles(context, project) {
  const radius = vehicles.length > 40 ? 4 : 6;
  map.spots = vehicles.filter((vehicle) => statusAt(vehicle, view.step))
    .map((vehicle) => ({ vehicle, status: shownStatus(vehicle), way: wayAhead(vehicle, project) }))
    .filter(({ way }) => way.length).map((spot) => ({ ...spot, at: spot.way[0] }));
  spreadOut(map.spots, radius);
  const chosen = map.spots.find((spot) => spot.vehicle.id === view.vehicle);
  for (const { way, at } of map.spots) {
    path(context, way, `rgba(70, 130, 205, ${vehicles.length > 40 ? 0.25 : 0.6})`, vehicles.length > 40 ? 1 : 1.5);
    if (at !== way[0]) path(context, [way[0], at], "#8b95a3", 1);
  }
  if (chosen) path(context, chosen.way, CHOSEN, 2);
  map.plans = chosen ? [chosen] : map.spots.filter(({ vehicle }) => !playing && isReplanned(vehicle));
  for (const { way, status } of map.plans) {
    // A vehicle need not drive as a dispatch says, so such a plan starts where the vehicle is.
    const start = report.evidence === "full" ? way.at(-1) : way[0];
    path(context, [start, ...status.plan.map((visit) => project(visitOf(visit).place))], CHOSEN, 1.5, [5, 4]);
  }
  for (const spot of [...map.spots, ...(chosen ? [chosen] : [])]) {
    if (spot === chosen) dot(context, spot.at, radius + 4, HIGHLIGHT, CHOSEN);
    dot(context, spot.at, radius, PHASES[spot.status.phase].colour, spot.status.fill.over ? ALARM : INK);
  }
  map.taken = map.spots.map(({ at }) => [...at, radius]);
  if (chosen) label(context, chosen.vehicle.id, chosen.at, INK, { sides: ABOVE_FIRST, always: true });
}

function drawMap() {
  const { width, height } = map, context = pen(byId("map"), width, height), project = projection();
  paintMap(context, width, height, [map.bounds, map.zoom, map.x, map.y]);
  for (const [place, waiting] of map.waiting) {
    if (project(place)) dot(context, project(place), Math.min(18, 3 + Math.sqrt(waiting.length) * 2), "rgba(150, 90, 200, 0.25)", "#965ac8");
  }
  const lately = turns.length > 50 ? view.t - span / 100 : -Infinity;  // many turns would hide the map
  for (const { step, t, place } of turns) if (step <= view.step && t >= lately && project(place)) mark(context, "turn", project(place), 4);
  const ends = (orderNamed.has(view.order) && standingAt(orderNamed.get(view.order), view.step).ends) || [];
  path(context, ends.map(project), "#965ac8", 2);
  drawVehicles(context, project);
  ends.forEach((place, side) => label(context, (side === ends.length - 1 ? "−" : "+") + view.order, project(place), TURN, { sides: BELOW_FIRST, always: true }));
  const spots = map.spots.filter(({ at, vehicle }) => isOnMap(at) && vehicle.id !== view.vehicle);
  const inSight = stops.filter((stop) => isOnMap(project(stop)));
  if (spots.length <= 30) for (const { vehicle, at } of spots) label(context, vehicle.id, at, INK, { sides: ABOVE_FIRST });
  if (inSight.length <= 30) for (const stop of inSight) label(context, placeText(places[stop]), project(stop), QUIET, { sides: BELOW_FIRST.slice(0, 4) });
}

function nearest(items, spotOf, x, y) {
  const far = (item) => Math.hypot(spotOf(item)[0] - x, spotOf(item)[1] - y);
  return items.filter((item) => far(item) <= 8).sort((a, b) => far(a) - far(b))[0];
}

const spotAt = (x, y) => nearest(map.spots, (spot) => spot.at, x, y);

function describeMap(x, y) {
  const spot = spotAt(x, y), stop = nearest(stops, projection(), x, y);
  if (spot) return statusLines(spot.vehicle, spot.status);
  if (stop === undefined) return null;
  return [`place ${places[stop].id}`, ...(map.waiting.has(stop) ? [`waiting: ${named("order", map.waiting.get(stop).sort(naturally), 8)}`] : [])];
}

function moveMap(change) {
  Object.assign(map, change);
  drawMap();
}

// The pixel of the followed vehicle. For an order without one, that of the place where the order is.
function followedPixel() {
  const vehicle = vehicleNamed.get(view.vehicle), order = orderNamed.get(view.order);
  if (vehicle) return statusAt(vehicle, view.step) && wayAhead(vehicle, projection())[0];
  const { standing, ends } = order ? standingAt(order, view.step) : {};
  return ends && projection()(ends.at(standing === "delivered" ? -1 : 0));
}

const isFollowedInSight = () => isOnMap(followedPixel() ?? [-1, -1]);

// Only if it is out of sight, since a map that always moves is hard to read.
function centreOnFollowed() {
  const at = followedPixel();
  if (at && !isOnMap(at)) Object.assign(map, { x: map.x + map.width / 2 - at[0], y: map.y + map.height / 2 - at[1] });
}

// Around a pixel: by default that of what is followed, or else the middle. What is followed stays in sight.
function zoomMap(factor, around) {
  const wasInSight = isFollowedInSight(), middle = [map.width / 2, map.height / 2];
  const [x, y] = (around ?? (wasInSight ? followedPixel() : middle)).map((value, axis) => value - middle[axis]);
  const by = clamp(map.zoom * factor, 0.01, 1e4) / map.zoom;
  Object.assign(map, { zoom: map.zoom * by, x: x + (map.x - x) * by, y: y + (map.y - y) * by });
  const margin = 24, [right, down] = wasInSight ? followedPixel().map((value, axis) => clamp(value, margin, 2 * middle[axis] - margin) - value) : [0, 0];
  moveMap({ x: map.x + right, y: map.y + down });
}

function setUpMap() {
  document.body.classList.toggle("without-places", !run.hasPlaces);
  followPointer(byId("map"), {
    drag: (right, down) => moveMap({ x: map.x + right, y: map.y + down }),
    click: (x, y) => spotAt(x, y) && go({ vehicle: spotAt(x, y).vehicle.id, order: null }),
    describe: describeMap,
  });
  byId("map").onwheel = (event) => {
    event.preventDefault();
    showTooltip(null);
    zoomMap(zoomFactor(event), [event.offsetX, event.offsetY]);
  };
  byId("map-in").onclick = () => zoomMap(1.6);
  byId("map-out").onclick = () => zoomMap(1 / 1.6);
  byId("map-all").onclick = byId("map").ondblclick = () => moveMap({ bounds: boundsOf(places.map((place) => place.point), 0), zoom: 1, x: 0, y: 0 });
  const unplaced = places.filter((place) => !place.point).length;
  const notes = [!run.mapped && run.hasPlaces && "laid out from travel times", "purple: waiting orders", unplaced && `not shown: ${unplaced} without coordinates`];
  byId("map-note").textContent = notes.filter(Boolean).join("; ");
}
