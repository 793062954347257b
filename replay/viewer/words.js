// Places and plans in words. Text from the log only ever becomes a text node.

const PHASES = Object.fromEntries(Object.entries(run.phases).map(([phase, [name, colour]]) => [phase, { name, colour }]));

const byId = (id) => document.getElementById(id);
const number = (value) => String(Math.round(value * 1000) / 1000);
const count = (value) => value.toLocaleString("en");
const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
const howOften = (times) => (times === 1 ? "once" : counted(times, "time"));
const naturally = new Intl.Collator("en", { numeric: true }).compare;
const placeText = ({ id, label }) => label ?? id;
const placeNamed = new Map(places.map((place) => [place.id, place]));

// A point stands in brackets, or without them as RidePy's places do.
const PAIR = Array(2).fill(String.raw`-?\d+(?:\.\d+)?(?:e[+-]\d+)?`).join(", "), POINT = new RegExp(`\\(${PAIR}\\)|${PAIR}`, "g");

// A sentence with its points as short as elsewhere, unless two that differ could then look alike.
function shortened(text) {
  const points = new Set(text.match(POINT)?.filter((id) => /[(.]/.test(id)));  // "4, 7" is a list of ids
  const short = (id) => (points.has(id) && placeNamed.has(id) ? placeText(placeNamed.get(id)) : id);
  const hasStranger = [...points].some((id) => id.startsWith("(") && !placeNamed.has(id));  // no label was told from it
  return hasStranger || new Set([...points].map(short)).size < points.size ? text : text.replace(POINT, short);
}

const eventText = (step) => shortened(events[step - 1].text);
const decisionText = (step) => eventText(step).replace(/^(decision|dispatch): /, "");
const where = (spot) => (spot.file ? `${spot.file}, line ${spot.line}` : `line ${spot.line}`);
const some = (ids, most) => ids.slice(0, most).join(", ") + (ids.length > most ? ` and ${count(ids.length - most)} more` : "");
const named = (kind, ids, most) => `${kind}${ids.length > 1 ? "s" : ""} ${some(ids, most)}`;

function windowText([earliest, latest]) {
  if (latest === null) return `from ${clockText(earliest)}`;
  return earliest === null ? `by ${clockText(latest)}` : `from ${clockText(earliest)} to ${clockText(latest)}`;
}

function orderTerms(order, step) {
  const { pickup = [], delivery = [], skills = [], prize = 0 } = termsAt(order, step) ?? {}, parts = [];
  if (pickup.length) parts.push(`pickup starts ${pickup.map(windowText).join(" or ")}`);
  if (delivery.length) parts.push(`${isServiceRequest(order) ? "service" : "delivery"} starts ${delivery.map(windowText).join(" or ")}`);
  if (skills.length) parts.push(`needs ${named("skill", skills, 12)}`);
  if (prize) parts.push(`prize ${number(prize)}`);
  return parts;
}

function vehicleTerms({ terms: { skills, breaks, maxTasks, fixedCost } }) {
  const parts = skills.length ? [`has ${named("skill", skills, 12)}`] : [];
  for (const [duration, earliest, latest, load] of breaks) {
    parts.push(`a break of ${durationText(duration)} starts ${windowText([earliest, latest])}${load === null ? "" : `, with at most ${load} on board`}`);
  }
  if (maxTasks !== null) parts.push(`at most ${counted(maxTasks, "task")}`);
  if (fixedCost) parts.push(`fixed cost ${number(fixedCost)}`);
  return parts;
}

function element(tag, children = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const joined = (groups, between) => groups.flatMap((nodes, index) => (index ? [between, ...nodes] : nodes));
const quiet = (text) => element("span", [text], { className: "quiet" });
const bad = (text) => element("span", [text], { className: "bad" });

const statements = new Map(run.statements);
// Pointing at a rule's id shows its statement.
const ruleNode = (rule, className = "") => element("abbr", [rule], { className, title: statements.get(rule) ?? "" });
const ruleNodes = (rules, className) => joined(rules.map((rule) => [ruleNode(rule, className)]), ", ");
const statementNodes = (rule) => [element("b", [rule]), statements.has(rule) ? `: ${statements.get(rule)}` : ""];

// What the plans of a decision must lead to.
const outlookNodes = ({ foreseen = [], unplanned = [] }) => [
  ...(foreseen.length ? ["; ", bad("must break "), ...ruleNodes(foreseen, "bad")] : []),
  ...(unplanned.length ? [`; leaves ${named("order", unplanned, 4)} unplanned`] : []),
];

// An order that is chosen or `changed` is never left out. `wrap` marks the latter.
function orderNodes(numbers, sign, most, { changed = () => false, wrap } = {}) {
  const chosen = numbers.filter((each, index) => index < most || orders[each].id === view.order || changed(each));
  const nodes = chosen.flatMap((each) => {
    const text = sign + orders[each].id, node = orders[each].id === view.order ? element("mark", [text]) : text;
    return [" ", changed(each) ? wrap(node) : node];
  });
  return numbers.length > chosen.length ? [...nodes, ` (${numbers.length - chosen.length} more)`] : nodes;
}

const planOf = (status) => (status ? [status.todo, ...status.plan] : []);
const placesText = (status) => [status.place, status.heading].filter((place) => place !== null).map((place) => placeText(places[place])).join(" → ");

function statusLines(vehicle, status, periods = {}) {
  const aboard = status.load.length ? ` (${named("order", status.load.map((each) => orders[each].id), 6)})` : "";
  const line = (...parts) => parts.filter(Boolean).join(", ");
  return [
    `vehicle ${vehicle.id}`,
    line(PHASES[status.phase].name, run.hasPlaces && placesText(status), periods.phase),
    line(`load ${status.fill.text}${aboard}`, periods.load),
    ...vehicleTerms(vehicle),
  ];
}
