// Moving through the run: slider, play, keys and clicks.

let playing = false, waitingOrders = [], listed = "";

function go(change) {
  Object.assign(view, change);
  byId("slider").value = view.t;
  const seconds = run.unit === "s" && view.t < 1e8 ? ` (${clockText(view.t)})` : "";
  const time = run.calendar ? clockText(view.t) : `t = ${number(view.t)}${seconds}`;
  byId("clock").textContent = `${time}, step ${view.step} of ${events.length}`;
  const key = JSON.stringify([view.step, view.vehicle, view.order, view.violation]);
  if (key !== listed) {
    listed = key;
    const event = events[view.step - 1];
    byId("event").textContent = event ? `Last event (${where(event)}): ${event.text}` : "The initial state.";
    showVehicles();
    showDecision();
    markLists();
    waitingOrders = showOrders();
  }
  drawTimeline();
  drawMap(waitingOrders);
}

function goToTime(wanted, more = {}) {
  const t = Math.min(endTime, Math.max(run.start, wanted));
  go({ t, step: stepAt(t), violation: null, ...more });
}

function goToStep(wanted) {
  const step = Math.min(events.length, Math.max(0, wanted));
  setPlaying(false);
  go({ step, t: timeOf(step), violation: null });
}

function setPlaying(on) {
  playing = on && {};
  byId("play").textContent = on ? "Pause" : "Play";
  if (!on) return;
  if (view.t >= endTime || view.t < startTime) goToTime(startTime);
  const turn = playing;
  let last = null;
  requestAnimationFrame(function frame(now) {
    if (playing !== turn) return;
    goToTime(view.t + ((now - (last ?? now)) / 1000) * (span / byId("speed").value));
    last = now;
    if (view.t < endTime) requestAnimationFrame(frame); else setPlaying(false);
  });
}

const KEYS = new Map([
  ["ArrowRight", () => goToStep(view.step + 1)],
  ["ArrowLeft", () => goToStep(view.step - 1)],
  ["Home", () => goToStep(0)],
  ["End", () => goToStep(events.length)],
  [" ", () => setPlaying(!playing)],
]);

document.addEventListener("keydown", (event) => {
  const taken = event.target.tagName === "SELECT" || (event.key === " " && event.target.tagName === "SUMMARY");
  if (KEYS.has(event.key) && !taken && !event.altKey && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    KEYS.get(event.key)();
  }
});
Object.assign(byId("slider"), { min: startTime, max: endTime, oninput: (event) => goToTime(Number(event.target.value)) });
byId("play").onclick = () => setPlaying(!playing);
byId("back").onclick = KEYS.get("ArrowLeft");
byId("forward").onclick = KEYS.get("ArrowRight");
byId("timeline").onclick = ({ offsetX, offsetY }) => {
  const share = (offsetX - timeline.labels) / (timelineX(endTime) - timeline.labels || 1);
  goToTime(share < 0 ? view.t : startTime + share * span, { vehicle: vehicles[Math.floor(offsetY / timeline.row)]?.id ?? null });
};
byId("map").onwheel = (event) => {
  event.preventDefault();
  const factor = event.deltaY < 0 ? 1.25 : 0.8, { clientWidth, clientHeight } = event.target;
  const [x, y] = [event.offsetX - clientWidth / 2, event.offsetY - clientHeight / 2];
  Object.assign(map, { zoom: map.zoom * factor, x: x + (map.x - x) * factor, y: y + (map.y - y) * factor });
  go({});
};
byId("map").onpointermove = ({ buttons, movementX, movementY }) => {
  if (!buttons) return;
  Object.assign(map, { x: map.x + movementX, y: map.y + movementY });
  go({});
};
byId("map").ondblclick = () => {
  Object.assign(map, { bounds: boundsOf(places, 0), zoom: 1, x: 0, y: 0 });
  go({});
};

showVerdict();
showLegend();
showLists();
prepareTimeline();
if (report.violations.length) openViolation(0); else go({ t: startTime, step: startTime > run.start ? stepAt(startTime) : 0 });
new ResizeObserver(() => requestAnimationFrame(() => { prepareTimeline(); go({}); })).observe(document.querySelector("main"));
