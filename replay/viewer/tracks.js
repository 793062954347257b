// What a row of the timeline shows: the phase as its colour, the load as the dark bar, the capacity as the line over that,
// and the violations. A pixel may cover many states, and then shows the worst load among them.

// A row is as high as the vehicle's greatest capacity or load. Vehicles without a capacity share one scale.
const fullest = ({ track }) => track.reduce((most, { fill }) => Math.max(most, fill.level, fill.limit ?? 0), 0);
const isUnlimited = ({ track }) => track.every((row) => row.fill.limit === null);
const fullestUnlimited = vehicles.filter(isUnlimited).reduce((most, vehicle) => Math.max(most, fullest(vehicle)), 0);
for (const vehicle of vehicles) vehicle.scale = (isUnlimited(vehicle) ? fullestUnlimited : fullest(vehicle)) || 1;
// On order evidence, pickups and deliveries are all that is known. Elsewhere the service shows them.
const isMarked = (row) => row.mark === "turn" || (row.mark !== null && report.evidence === "orders");
// The share of a row's height that the load can take. Marks stand above it.
const LOAD_SHARE = 0.68;

const isWorse = (fill, other) => (fill.over === other.over ? fill.level > other.level : fill.over);

// For the pixel at x, two indexes in the track: `worst` has the worst load, and `longest` the phase that fills most of the
// pixel. A load that takes no time counts only if it is too much. Null before the vehicle joins.
function pixelOf({ track }, x) {
  const from = timelineT(x), to = timelineT(x + 1), times = new Map();
  let worst = null, longest = null;
  const isLast = x + 1 >= timeline.labels + plotWidth();
  const first = Math.max(0, lastUpTo(track, (row) => (row.t < from ? 0 : 1), 0));
  for (let at = first; at < track.length && (track[at].t < to || (isLast && track[at].t <= view.to)); at++) {
    const { t, phase, fill } = track[at], time = Math.min(to, track[at + 1]?.t ?? to) - Math.max(from, t);
    if (time <= 0 && !(fill.over && t >= from)) continue;
    times.set(phase, (times.get(phase) ?? 0) + time);
    if (longest === null || times.get(phase) > times.get(track[longest].phase)) longest = at;
    if (worst === null || isWorse(fill, track[worst].fill)) worst = at;
  }
  return worst === null ? null : { worst, longest };
}

// Neighbouring pixels that look alike, each stretch with its left end and its width.
function stretchesOf(vehicle) {
  const stretches = [];
  for (let x = timeline.labels; x < timeline.labels + plotWidth(); x++) {
    const pixel = pixelOf(vehicle, x), last = stretches.at(-1);
    if (!pixel) continue;
    const { phase } = vehicle.track[pixel.longest], { fill } = vehicle.track[pixel.worst];
    if (last?.phase === phase && last.fill === fill) last.width++; else stretches.push({ left: x, width: 1, phase, fill });
  }
  return stretches;
}

function paintTrack(context, vehicle) {
  const top = rowTop(vehicle.index) + 1, height = timeline.row - 3, bottom = top + height;
  const rise = (amount) => Math.round((amount / vehicle.scale) * height * LOAD_SHARE);
  for (const { left, width, phase, fill } of stretchesOf(vehicle)) {
    box(context, PHASES[phase].colour, left, top, width, height);
    if (fill.level) box(context, LOAD, left, bottom - (rise(fill.level) || 1), width, rise(fill.level) || 1);
    if (fill.limit !== null && (phase !== "off" || fill.level)) box(context, fill.over ? "#fff" : QUIET, left, bottom - rise(fill.limit) - 1, width, 1);
    const excess = Math.max(2, rise(fill.level) - rise(fill.limit));  // the least of them can still be seen
    if (fill.over) box(context, ALARM, left, bottom - rise(fill.limit) - 1 - excess, width, excess);
  }
  const marked = vehicle.track.filter((row) => isMarked(row) && row.t >= view.from && row.t <= view.to);
  const radius = timeline.row > 30 ? 4 : 2.5;
  if (marked.length * radius * 3 < plotWidth()) for (const row of marked) mark(context, row.mark, [Math.round(timelineX(row.t)), top + radius], radius);
}

const faultTime = (fault) => Math.max(timeOf(fault.step), startTime);

// A violation is a red bar across its row. Bars that crowd would hide the load, so they are only as high as the room
// above it. Those of no vehicle stand at the top.
function paintFaults(context) {
  const inSight = shownFaults().filter((fault) => faultTime(fault) >= view.from && faultTime(fault) <= view.to), bars = [];
  for (const [vehicle, some] of groupedBy(inSight, (fault) => vehicleNamed.get(fault.vehicle))) {
    const top = vehicle ? rowTop(vehicle.index) : 0;
    if (top < -timeline.row || top > timeline.height) continue;
    const xs = [...new Set(some.map((fault) => Math.round(timelineX(faultTime(fault)))))].sort((a, b) => a - b);
    xs.forEach((x, at) => {
      const isCrowded = x - xs[at - 1] < 8 || xs[at + 1] - x < 8;
      bars.push({ x, top, height: !vehicle ? 7 : isCrowded ? Math.floor((timeline.row - 3) * (1 - LOAD_SHARE)) - 1 : timeline.row - 1 });
    });
  }
  for (const { x, top, height } of bars) box(context, "#fff", x - 3, top, 6, height);  // all rims first, so that none covers a bar
  for (const { x, top, height } of bars) box(context, ALARM, x - 2, top, 4, height);
}
