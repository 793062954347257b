// The address holds what is shown, such as #step=63&vehicle=V1, so that a moment can be sent to someone.

// In a notebook the page has no address, and may not touch the history.
const hasAddress = location.protocol !== "about:";
let addressTimer;

function fragment() {
  const { step, t, vehicle, order, violation, rule, from, to } = view, isZoomed = from > startTime || to < startTime + span;
  const stated = {
    step, t: t === timeOf(step) ? null : t, vehicle, order, violation: violation === null ? null : violation + 1, rule: rule || null,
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

// Whatever in it does not fit this run is passed over. Returns whether it named anything.
function followAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  if (![...Object.keys(view), "decision"].some((key) => given.has(key))) return false;
  const numeric = (key) => (given.get(key) && Number.isFinite(Number(given.get(key))) ? Number(given.get(key)) : null);
  const fault = faults[numeric("violation") - 1], [time, from, to] = ["t", "from", "to"].map(numeric);
  const decided = run.decisionSteps[numeric("decision") - 1];
  const step = clamp(Math.round(numeric("step") ?? decided ?? (time === null ? fault?.step ?? 0 : stepAt(time))), 0, events.length);
  setPlaying(false);
  go({
    step,
    t: clamp(time ?? -Infinity, timeOf(step), timeOf(Math.min(step + 1, events.length))),
    vehicle: vehicleNamed.get(given.get("vehicle"))?.id ?? fault?.vehicle ?? null,
    order: orderNamed.get(given.get("order"))?.id ?? fault?.order ?? null,
    violation: fault?.index ?? null,
    rule: faults.some(({ rule }) => rule === given.get("rule")) ? given.get("rule") : "",
    ...(from !== null && to > from ? windowFrom(from, to - from) : windowFrom(startTime, span)),
  });
  if (fault) showTab("violations"); else if (decided) showTab("decisions");
  return true;
}

function setUpLink() {
  addEventListener("hashchange", followAddress);
  byId("link").onclick = () => {
    byId("link-box").hidden = false;
    Object.assign(byId("link-text"), { value: (hasAddress ? location.href.split("#")[0] : "") + fragment() }).select();
    byId("link-text").focus();
    const done = document.execCommand("copy") ? "Copied." : "Copy this.";  // unlike navigator.clipboard, it works in a sandbox
    byId("link-note").textContent = hasAddress ? done : `${done} Add it to the address of the file that replay.html() writes.`;
  };
  byId("link-text").onblur = () => { byId("link-box").hidden = true; };
}
