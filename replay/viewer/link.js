// The address holds what is shown, such as #step=63&vehicle=V1, so that a moment can be sent to someone.

// In a notebook the page has no address, and may not touch the history.
const hasAddress = location.protocol !== "about:";
let addressTimer;

function fragment() {
  const { step, t, vehicle, order, violation, rule, from, to } = view, isZoomed = from > startTime || to < startTime + span;
  const stated = {
    step, t: t === timeOf(step) ? null : t, violation: violation === null ? null : violation + 1, rule: rule || null,
    // A violation may name an id that the run lacks.
    vehicle: vehicleNamed.has(vehicle) ? vehicle : null, order: orderNamed.has(order) ? order : null,
    ...(isZoomed ? { from, to } : {}),
  };
  return `#${new URLSearchParams(Object.entries(stated).filter(([, value]) => value !== null))}`;
}

// Browsers limit how often the address may change.
function updateAddress() {
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => {
    try {
      if (hasAddress) history.replaceState(null, "", fragment());
    } catch { /* a sandbox forbids it, and the button still gives the link */ }
  }, 250);
}

const numberIn = (text) => (text.trim() && Number.isFinite(Number(text)) ? Number(text) : null);

// Each reader gives `{ value }`, or `{ trouble }`, or both if it can give the nearest value instead.
function readCounted(text, noun, least, most) {
  const value = numberIn(text), trouble = most < least ? `this run has no ${noun}` : `this run has the ${noun}s ${least} to ${most}`;
  return Number.isInteger(value) && value >= least && value <= most ? { value } : { trouble };
}

function readTime(text) {
  const value = numberIn(text) ?? timeIn(text), last = Math.max(endTime, startTime + span);
  const trouble = `this run lasts from ${clockText(run.start)} to ${clockText(endTime)}`;
  if (value === null) return { trouble: `that is no time; ${trouble}` };
  return value < run.start - 1e-6 || value > last + 1e-6 ? { value: clamp(value, run.start, last), trouble } : { value };
}

const readName = (text, isKnown, lacked) => (isKnown ? { value: text } : { trouble: `this run has no ${lacked}` });

const ADDRESS = new Map(Object.entries({
  step: (text) => ({ value: numberIn(text) && clamp(Math.round(numberIn(text)), 0, events.length), ...readCounted(text, "step", 0, events.length) }),
  t: readTime,
  decision: (text) => readCounted(text, "decision", 1, run.decisionSteps.length),
  violation: (text) => readCounted(text, "violation", 1, faults.length),
  vehicle: (text) => readName(text, vehicleNamed.has(text), "such vehicle"),
  order: (text) => readName(text, orderNamed.has(text), "such order"),
  rule: (text) => readName(text, faults.some(({ rule }) => rule === text), "violation of such a rule"),
  from: readTime,
  to: readTime,
}));

// What fits this run, by its key, and a sentence for each part that does not.
function readAddress() {
  const given = {}, troubles = [];
  for (const [key, text] of new URLSearchParams(location.hash.slice(1))) {
    const { value = null, trouble } = ADDRESS.get(key)?.(text) ?? { trouble: `the keys are ${[...ADDRESS.keys()].join(", ")}` };
    if (value !== null) given[key] = value;
    if (trouble) troubles.push(`${key}=${text}: ${trouble}.`);
  }
  if (given.to <= given.from) troubles.push("from is not before to.");
  return { given, troubles };
}

// Returns whether the address named anything.
function followAddress() {
  const { given, troubles } = readAddress();
  byId("notice").hidden = !troubles.length;
  byId("notice-text").textContent = `Part of the address does not fit. ${troubles.join(" ")}`;
  if (!Object.keys(given).length) return false;
  const fault = faults[given.violation - 1], decided = run.decisionSteps[given.decision - 1];
  const step = given.step ?? decided ?? ("t" in given ? stepAt(given.t) : fault?.step ?? 0);
  // A copied link has a step, and names all that is chosen. Only a typed one takes the rest from its violation.
  const implied = "step" in given ? undefined : fault, { from = startTime, to = startTime + span } = given;
  setPlaying(false);
  go({
    step,
    t: clamp(given.t ?? -Infinity, timeOf(step), timeOf(Math.min(step + 1, events.length))),
    vehicle: given.vehicle ?? implied?.vehicle ?? null,
    order: given.order ?? implied?.order ?? null,
    violation: fault?.index ?? null,
    rule: given.rule ?? "",
    ...(to > from ? windowFrom(from, to - from) : windowFrom(startTime, span)),
  });
  if (fault) showTab("violations"); else if (decided) showTab("decisions");
  return true;
}

function setUpLink() {
  addEventListener("hashchange", followAddress);
  byId("notice-close").onclick = () => { byId("notice").hidden = true; };
  byId("link").onclick = () => {
    byId("link-box").hidden = false;
    Object.assign(byId("link-text"), { value: (hasAddress ? location.href.split("#")[0] : "") + fragment() }).select();
    byId("link-text").focus();
    const done = document.execCommand("copy") ? "Copied." : "Copy this.";  // unlike navigator.clipboard, it works in a sandbox
    byId("link-note").textContent = hasAddress ? done : `${done} Add it to the address of the file that replay.html() writes.`;
  };
  byId("link-text").onblur = () => { byId("link-box").hidden = true; };
}
