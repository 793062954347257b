// The timeline: its rows, its axis, and how it is zoomed and clicked. Only the rows and times in sight are drawn.

const timeline = { labels: 0, row: 20, width: 0, height: 0, scroller: byId("rows") };
const plotWidth = () => Math.max(1, timeline.width - timeline.labels - 6);
const timelineX = (t) => timeline.labels + ((t - view.from) / (view.to - view.from)) * plotWidth();
const timelineT = (x) => view.from + ((x - timeline.labels) / plotWidth()) * (view.to - view.from);
const rowTop = (index) => index * timeline.row - timeline.scroller.scrollTop;
const vehicleAt = (y) => vehicles[Math.floor((y + timeline.scroller.scrollTop) / timeline.row)];

function sizeTimeline() {
  const { clientWidth: width, clientHeight } = timeline.scroller, context = pen(byId("axis"), width, 18);
  const widest = vehicles.reduce((most, vehicle) => Math.max(most, context.measureText(vehicle.id).width), 26);
  const row = clamp(Math.floor(clientHeight / (vehicles.length || 1)), 18, 64);
  Object.assign(timeline, { width, row, height: Math.min(clientHeight, row * vehicles.length) || 1, labels: Math.ceil(Math.min(widest + 10, width * 0.45)) });
  byId("all-rows").style.height = `${row * vehicles.length}px`;
  Object.assign(byId("timeline").style, { width: `${width}px`, height: `${timeline.height}px` });
  Object.assign(byId("axis").style, { width: `${width}px`, height: "18px" });
}

// Brackets the chosen order's time with each vehicle: dashed while it is assigned, and solid while it is on board.
function paintOrder(context, { life }) {
  life.forEach(([step, standing, holder], at) => {
    if (holder === null) return;
    const times = [timeOf(step), life[at + 1] ? timeOf(life[at + 1][0]) : endTime];
    if (times[1] < view.from || times[0] > view.to) return;
    const [left, right] = times.map((t) => timelineX(clamp(t, view.from, view.to)));
    const top = rowTop(vehicleNamed.get(holder).index), bottom = top + timeline.row - 1;
    path(context, [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]], CHOSEN, 2, standing === "on board" ? [] : [3, 3]);
  });
}

const paintTimeline = backdrop((context) => {
  const first = Math.floor(timeline.scroller.scrollTop / timeline.row);
  for (const vehicle of vehicles.slice(Math.max(first, 0), first + Math.ceil(timeline.height / timeline.row) + 1)) {
    const top = rowTop(vehicle.index);
    if (vehicle.id === view.vehicle) box(context, HIGHLIGHT, 0, top - 1, timeline.width, timeline.row + 1);
    context.fillStyle = INK;
    const middle = top + timeline.row / 2;
    if (middle > 6 && middle < timeline.height - 6) context.fillText(vehicle.id, 2, middle, timeline.labels - 8);
    paintTrack(context, vehicle);
  }
  if (orderNamed.has(view.order)) paintOrder(context, orderNamed.get(view.order));
  paintFaults(context);
  drawAxis();
});

const CLOCK_GAPS = [1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800, 2419200];

function drawAxis() {
  const context = Object.assign(pen(byId("axis"), timeline.width, 18), { fillStyle: QUIET });
  const room = context.measureText(clockText(run.clock ? view.to : Math.round(view.to))).width + 56;
  const least = (view.to - view.from) / Math.max(2, plotWidth() / room), power = 10 ** Math.floor(Math.log10(least));
  const gap = [...(run.clock ? CLOCK_GAPS : []), ...[1, 2, 5, 10].map((factor) => factor * power)].find((each) => each >= least);
  const ahead = aheadAt(view.from), first = Math.ceil((view.from + ahead) / gap);
  const title = run.unit && !run.clock ? run.unit : "time";
  context.fillText(title, 2, 7, timeline.labels - 8);
  let free = Math.min(context.measureText(title).width, timeline.labels - 8) + 6;
  for (let tick = 0; tick < 60 && (first + tick) * gap - ahead <= view.to; tick++) {
    const t = (first + tick) * gap - ahead, text = run.clock ? clockText(t) : String(Number(t.toPrecision(13)));
    const { width } = context.measureText(text), left = Math.min(timelineX(t) - width / 2, timeline.width - width);
    context.fillRect(timelineX(t), 14, 1, 4);
    if (left >= free) context.fillText(text, left, 7);
    free = Math.max(free, left + width + 6);
  }
}

function drawTimeline() {
  const { width, height, scroller } = timeline, context = pen(byId("timeline"), width, height);
  paintTimeline(context, width, height, [view.from, view.to, view.vehicle, view.order, view.rule, scroller.scrollTop]);
  if (view.t >= view.from && view.t <= view.to) box(context, INK, timelineX(view.t) - 0.75, 0, 1.5, height);
}

// The timeline's times, as near to the wanted ones as the run allows.
function windowFrom(wanted, length) {
  const kept = clamp(length, Math.min(span, Math.max(span / 1e5, Math.abs(endTime) / 1e10, run.clock ? 10 : 0)), span);
  const from = clamp(wanted, startTime, startTime + span - kept);
  return kept === span ? { from: startTime, to: startTime + span } : { from, to: from + kept };
}

function zoomTimeline(factor, around = clamp(view.t, view.from, view.to)) {
  const { from, to } = windowFrom(view.from, (view.to - view.from) / factor);
  go(windowFrom(around - ((around - view.from) / (view.to - view.from)) * (to - from), to - from));
}

const panTimeline = (pixels) => go(windowFrom(timelineT(timeline.labels - pixels), view.to - view.from));

function revealRow(id) {
  const top = rowTop(vehicleNamed.get(id)?.index);
  if (top < 0 || top + timeline.row > timeline.height) timeline.scroller.scrollTop += top - (timeline.height - timeline.row) / 2;
}

// The nearest comes first.
function faultsAt(x, y) {
  const isInRow = (fault) => (vehicleNamed.has(fault.vehicle) ? fault.vehicle === vehicleAt(y)?.id : y < 8);
  const far = (fault) => Math.abs(timelineX(faultTime(fault)) - x);
  return shownFaults().filter((fault) => isInRow(fault) && far(fault) <= 3).sort((a, b) => far(a) - far(b));
}

function faultLines(some) {
  const lines = some.slice(0, 3).map((fault) => bad(`${fault.rule}: ${shortened(fault.message)}`));
  return some.length > 3 ? [...lines, `and ${counted(some.length - 3, "more violation")} here; zoom in to see them`] : lines;
}

// The time around a state of a track in which all states are alike. One that takes no time does not end it.
function periodText(track, at, isAlike) {
  const ends = (row, index) => !isAlike(row, track[at]) && track[index + 1]?.t !== row.t;
  if (track[at + 1]?.t === track[at].t) return `at ${clockText(track[at].t)}`;
  const since = track[track.findLastIndex((row, index) => index < at && ends(row, index)) + 1].t;
  const until = track.find((row, index) => index > at && ends(row, index))?.t ?? endTime;
  return `from ${clockText(since)} to ${clockText(until)}`;
}

// The state with the pixel's load. Its phase and its load each have a period of their own.
function describeTimeline(x, y) {
  const vehicle = vehicleAt(y);
  if (!vehicle || x < timeline.labels) return vehicle && [`vehicle ${vehicle.id}`];
  const { track } = vehicle, pixel = pixelOf(vehicle, Math.min(Math.floor(x), timeline.labels + plotWidth() - 1));
  if (!pixel) return [`vehicle ${vehicle.id}`, `joins at ${clockText(track[0].t)}`];
  const periods = {
    phase: periodText(track, pixel.worst, (a, b) => a.phase === b.phase && a.place === b.place && a.heading === b.heading),
    load: periodText(track, pixel.worst, (a, b) => a.fill === b.fill && a.load === b.load),
  };
  return [...statusLines(vehicle, track[pixel.worst], periods), ...faultLines(faultsAt(x, y))];
}

function clickTimeline(x, y) {
  const [fault] = x < timeline.labels - 3 ? [] : faultsAt(x, y), vehicle = vehicleAt(y)?.id ?? null;
  if (fault) openViolation(fault.index);
  else if (x < timeline.labels) go({ vehicle: vehicle === view.vehicle ? null : vehicle, order: null });
  else goToTime(timelineT(x), vehicle === view.vehicle ? {} : { vehicle, order: null });
}

function setUpTimeline() {
  const drag = (right, down) => {
    timeline.scroller.scrollTop -= down;
    panTimeline(right);
  };
  followPointer(byId("timeline"), { drag, click: clickTimeline, describe: describeTimeline });
  followPointer(byId("axis"), { drag: panTimeline, click: (x) => goToTime(timelineT(x)), describe: () => null });
  byId("timeline").onwheel = byId("axis").onwheel = (event) => {
    if (event.offsetX < timeline.labels) return;  // over the names, it scrolls the rows
    event.preventDefault();
    showTooltip(null);
    if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) panTimeline(-(event.deltaX || event.deltaY));
    else zoomTimeline(zoomFactor(event), timelineT(event.offsetX));
  };
  timeline.scroller.onscroll = drawTimeline;
  byId("zoom-in").onclick = () => zoomTimeline(2);
  byId("zoom-out").onclick = () => zoomTimeline(0.5);
  byId("zoom-all").onclick = () => go(windowFrom(startTime, span));
  showLegend();
}

function showLegend() {
  const used = new Set();
  for (const { track } of vehicles) {
    track.forEach((row, at) => used.add(track[at + 1]?.t !== row.t && row.phase).add(isMarked(row) && row.mark));
  }
  const keys = [
    ...Object.entries(PHASES).filter(([phase]) => used.has(phase)).map(([, key]) => key),
    { name: "load", colour: LOAD },
    ...(vehicles.every(isUnlimited) ? [] : [{ name: "capacity", colour: QUIET, sign: "—" }]),
    ...Object.entries(MARKS).filter(([name]) => used.has(name)).map(([name, key]) => ({ name, ...key })),
    ...(faults.length ? [{ name: "violation", colour: ALARM }] : []),
  ];
  byId("legend").append(...keys.map(({ name, colour, sign }) => {
    const swatch = element(sign ? "b" : "i", sign ? [sign] : []);
    swatch.style[sign ? "color" : "background"] = colour;
    return element("span", [swatch, name]);
  }));
}
