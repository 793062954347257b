// Building blocks. Text from the log only ever becomes a text node.

const PHASES = {
  en_route: { name: "en route", colour: "#5b93d8" },
  waiting: { name: "waiting", colour: "#f0a93b" },
  serving: { name: "serving", colour: "#4caf7d" },
  idle: { name: "idle", colour: "#e1e5ea" },
  between: { name: "between stops", colour: "#9dbfe9" },
  stopped: { name: "at a stop", colour: "#e1e5ea" },
  off: { name: "off duty", colour: "#9aa3b0" },
};
const TURN = "#7a3fb0";
const phaseOf = (status) => PHASES[status.offDuty && ["idle", "stopped"].includes(status.phase) ? "off" : status.phase];
const INK = "#1d2530", ALARM = "#c0262d", HIGHLIGHT = "#ffe9a8";

const byId = (id) => document.getElementById(id);
const number = (value) => String(Math.round(value * 1000) / 1000);
const brief = (id) => (id.length > 18 ? `${id.slice(0, 8)}…` : id);
// A computed point has many digits.
const placeText = ({ id, listed }) => (!listed && /^\(\S+, \S+\)$/.test(id) ? id.replace(/-?\d+\.\d+(e[+-]\d+)?/g, number) : brief(id));
const where = (spot) => (spot.file ? `${spot.file}, line ${spot.line}` : `line ${spot.line}`);
const some = (ids, most) => ids.slice(0, most).join(", ") + (ids.length > most ? ` and ${ids.length - most} more` : "");

const pad = (value) => String(Math.floor(value)).padStart(2, "0");

// As dvrp_model/moments.py writes it, without the zone.
function calendarText(t) {
  const { date, offsets = [] } = run.calendar;
  const local = Math.round(t + ((offsets.findLast(([since]) => since <= t) ?? offsets[0])?.[1] ?? 0));
  const seconds = date ? ((local % 86400) + 86400) % 86400 : Math.abs(local);
  const time = `${pad(seconds / 3600)}:${pad((seconds / 60) % 60)}${seconds % 60 ? `:${pad(seconds % 60)}` : ""}`;
  if (!date) return (local < 0 ? "-" : "") + time;
  const year = date.length > 5 ? "" : date === "02-29" ? "2000-" : "2001-";
  const day = new Date(Date.parse(year + date) + local * 1000).toJSON();
  return day ? `${day.slice(year.length, 10)} ${time}` : number(t);
}

function clockText(t) {
  if (run.calendar) return calendarText(t);
  if (run.unit !== "s" || t < 0 || t >= 1e8) return number(t);
  return `${pad(t / 3600)}:${pad((t / 60) % 60)}:${pad(t % 60)}`;
}

function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Sizes a canvas for the screen's density, and returns a context that draws in CSS pixels.
function pen(canvas, width, height) {
  const density = Math.min(window.devicePixelRatio || 1, 16000 / Math.max(height, 1));
  const [across, down] = [width, height].map((size) => Math.max(1, Math.round(size * density)));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const context = canvas.getContext("2d");
  context.setTransform(density, 0, 0, density, 0, 0);
  context.clearRect(0, 0, width, height);
  return Object.assign(context, { font: "11px system-ui, sans-serif", textBaseline: "middle", textAlign: "left" });
}

function orderNodes(numbers, sign, most) {
  const chosen = numbers.filter((each, index) => index < most || orders[each].id === view.order);
  const nodes = chosen.flatMap((each) => {
    const text = sign + orders[each].id;
    return [" ", orders[each].id === view.order ? element("mark", [text]) : text];
  });
  return numbers.length > chosen.length ? [...nodes, ` (${numbers.length - chosen.length} more)`] : nodes;
}

function planNodes(status, most) {
  const todo = visitOf(status.todo);
  const visits = [...(todo.pickups.length + todo.deliveries.length ? [todo] : []), ...status.plan.map(visitOf)];
  const nodes = visits.slice(0, most).flatMap((visit, index) => [
    index ? " → " : "",
    element("b", [placeText(places[visit.place])], { title: places[visit.place].id }),
    ...orderNodes(visit.deliveries, "−", 3),
    ...orderNodes(visit.pickups, "+", 3),
    visit.start === null ? "" : ` (from ${number(visit.start)})`,
  ]);
  return visits.length > most ? [...nodes, ` → ${visits.length - most} more visits`] : nodes;
}
