// One row for each vehicle: its phase as the colour, and its load as the dark bar inside.

const timeline = { labels: 86, row: 20, width: 0, picture: document.createElement("canvas") };
const timelineX = (t) => timeline.labels + (Math.max(t - startTime, 0) / span) * (timeline.width - timeline.labels - 6);

// The whole run is drawn once for each size, so that moving through time only copies it.
function prepareTimeline() {
  const box = byId("timeline").parentElement;
  timeline.width = box.clientWidth;
  timeline.row = Math.max(13, Math.min(44, Math.floor(box.clientHeight / Math.max(vehicles.length, 1))));
  timeline.height = timeline.row * vehicles.length;
  Object.assign(byId("timeline").style, { width: `${timeline.width}px`, height: `${timeline.height}px` });
  const context = pen(timeline.picture, timeline.width, timeline.height);
  const fullest = vehicles.reduce((most, v) => v.track.reduce((m, row) => Math.max(m, row.amount), most), 0) || 1;
  vehicles.forEach((vehicle, index) => {
    const top = index * timeline.row + 1, height = timeline.row - 3;
    context.fillStyle = INK;
    context.fillText(brief(vehicle.id), 2, top + height / 2, timeline.labels - 6);
    vehicle.track.forEach((row, at) => {
      const left = Math.round(timelineX(row.t)), width = Math.round(timelineX(vehicle.track[at + 1]?.t ?? endTime)) - left;
      context.fillStyle = phaseOf(row).colour;
      context.fillRect(left, top, width, height);
      const load = (row.amount / fullest) * height * 0.55;
      context.fillStyle = "rgba(20, 30, 50, 0.7)";
      context.fillRect(left, top + height - load, width, load);
    });
    for (const row of vehicle.track) if (row.turned) diamond(context, [timelineX(row.t), top + 5], 5);
  });
  context.fillStyle = ALARM;
  const rows = new Map(vehicles.map((vehicle, index) => [vehicle.id, index]));
  for (const { vehicle, step } of report.violations) {
    const [top, height] = rows.has(vehicle) ? [rows.get(vehicle) * timeline.row, timeline.row] : [0, 6];
    context.fillRect(timelineX(timeOf(step)) - 2, top, 4, height);
  }
  drawAxis();
}

function drawAxis() {
  Object.assign(byId("axis").style, { width: `${timeline.width}px`, height: "18px" });
  const context = Object.assign(pen(byId("axis"), timeline.width, 18), { fillStyle: "#566170" });
  const least = span / Math.max(2, timeline.width / (run.calendar?.date ? 140 : 110)), power = 10 ** Math.floor(Math.log10(least));
  const round = run.unit === "s" && span > 600 ? [60, 300, 600, 1800, 3600, 7200, 14400, 21600, 43200, 86400, 172800, 604800, 2419200] : [];
  const gap = [...round, ...[1, 2, 5, 10].map((factor) => factor * power)].find((each) => each >= least);
  context.fillText(run.unit && run.unit !== "s" ? `time (${run.unit})` : "time", 2, 10);
  for (let count = 0, first = Math.ceil(startTime / gap); count < 40 && (first + count) * gap <= endTime; count++) {
    const t = (first + count) * gap;
    context.fillRect(timelineX(t), 0, 1, 5);
    context.fillText(clockText(t), timelineX(t) + 3, 10);
  }
}

function drawTimeline() {
  const context = pen(byId("timeline"), timeline.width, timeline.height);
  const chosen = vehicles.findIndex((vehicle) => vehicle.id === view.vehicle);
  context.fillStyle = HIGHLIGHT;
  if (chosen >= 0) context.fillRect(0, chosen * timeline.row - 1, timeline.width, timeline.row + 1);
  context.drawImage(timeline.picture, 0, 0, timeline.width, timeline.height);
  context.fillStyle = INK;
  context.fillRect(timelineX(view.t) - 0.75, 0, 1.5, timeline.height);
}

function showLegend() {
  const used = report.evidence === "orders" ? ["between", "stopped"] : ["en_route", "waiting", "serving", "idle"];
  if (vehicles.some((vehicle) => vehicle.track.some((row) => row.offDuty))) used.push("off");
  const marks = [{ name: "load", colour: "#3a475c" }, ...(turns.length ? [{ name: "turn", colour: TURN }] : [])];
  const keys = [...used.map((phase) => PHASES[phase]), ...marks, { name: "violation", colour: ALARM }];
  for (const { name, colour } of keys) {
    const swatch = element("i");
    swatch.style.background = colour;
    byId("legend").append(swatch, name);
  }
}
