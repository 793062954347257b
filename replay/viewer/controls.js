// Moving through the run: slider, play and keys. Every change of the view goes through `go`.

let playing = false, written = "";

function go(change) {
  const before = { ...view }, wasOnMap = isFollowedInSight();
  Object.assign(view, change);
  const length = view.to - view.from;
  if (view.t !== before.t && !("from" in change) && (view.t < view.from || view.t > view.to)) {
    Object.assign(view, windowFrom(view.t - length * (playing ? 0.05 : 0.5), length));
  }
  byId("slider").value = view.t;
  byId("clock").textContent = `${momentText(view.t)}, step ${view.step} of ${events.length}`;
  // While it plays, text changes five times a second, which is as fast as it can be read.
  const staysOver = lastUpTo(endsOfStays, (t) => t, view.t);
  const key = JSON.stringify(playing ? Math.floor(performance.now() / 200) : [view.step, view.t === timeOf(view.step), staysOver, view.vehicle, view.order, view.violation, view.rule]);
  if (key !== written) {
    written = key;
    const event = events[view.step - 1];
    byId("event").textContent = event ? `Last event (${where(event)}): ${eventText(view.step)}` : "The initial state.";
    showState({ playing });
    showLists();
    showStepping();
  }
  const isNewlyChosen = view.vehicle !== before.vehicle || view.violation !== before.violation || view.order !== before.order;
  if (isNewlyChosen) revealRow(view.vehicle);
  drawTimeline();
  if (isNewlyChosen || wasOnMap) centreOnFollowed();  // unless the reader has dragged the map away from it
  drawMap();
  if (isNewlyChosen) revealVehicle();
  updateAddress();
}

function goToTime(wanted, more = {}) {
  const t = clamp(wanted, run.start, endTime);
  go({ t, step: stepAt(t), violation: null, ...more });
}

function goToStep(wanted) {
  const step = clamp(wanted, 0, events.length);
  setPlaying(false);
  go({ step, t: timeOf(step), violation: null });
}

// The speed is that of the timeline in sight, so zooming in slows it down.
function setPlaying(on) {
  const was = playing;
  playing = on && {};
  byId("play").textContent = on ? "Pause" : "Play";
  if (!on) return was && go({});
  if (view.t >= endTime || view.t < startTime) goToTime(startTime);
  const turn = playing;
  let last = null;
  requestAnimationFrame(function frame(now) {
    if (playing !== turn) return;
    goToTime(view.t + (Math.min(now - (last ?? now), 200) / 1000) * ((view.to - view.from) / byId("speed").value));
    last = now;
    if (view.t < endTime) requestAnimationFrame(frame); else setPlaying(false);
  });
}

const KEYS = new Map([
  ["ArrowRight", ({ shiftKey }) => (shiftKey ? goToStep(view.step + 1) : stepOn(1))],
  ["ArrowLeft", ({ shiftKey }) => (shiftKey ? goToStep(view.step - 1) : stepOn(-1))],
  ["n", () => openFaultBeside(1)],
  ["p", () => openFaultBeside(-1)],
  ["Home", () => goToStep(0)],
  ["End", () => goToStep(events.length)],
  [" ", () => setPlaying(!playing)],
  ["+", () => zoomTimeline(2)],
  ["-", () => zoomTimeline(0.5)],
  ["/", () => byId("search").focus()],
  ["Escape", letGo],
]);

document.addEventListener("keydown", (event) => {
  const isTyped = event.target.matches("select, input:not([type=range])");
  if (KEYS.has(event.key) && !isTyped && !event.altKey && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    KEYS.get(event.key)(event);
  }
});
Object.assign(byId("slider"), { min: startTime, max: endTime, oninput: (event) => goToTime(Number(event.target.value)) });
byId("play").onclick = () => setPlaying(!playing);

function resize() {
  sizeTimeline();
  Object.assign(map, { width: byId("map").clientWidth || 1, height: byId("map").clientHeight || 1 });
  drawTimeline();
  drawMap();
}

for (const setUp of [showVerdict, showCoverage, setUpTimeline, setUpMap, setUpState, setUpLists, setUpStepping, setUpSearch, setUpLink]) setUp();
showTab(faults.length ? "violations" : "events");
resize();
if (!followAddress()) {
  if (faults.length) openViolation(0); else go({ t: startTime, step: startTime > run.start ? stepAt(startTime) : 0 });
}
clearTimeout(addressTimer);  // the address changes only once the reader does something
const sizes = new ResizeObserver(() => requestAnimationFrame(resize));
for (const id of ["rows", "map"]) sizes.observe(byId(id));
