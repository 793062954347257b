// Plans in words, and what a decision or a refused action changes in them.

// The first visit is the one where the vehicle is, and counts only if work is left there. Each part of a visit gets a key
// by which it is found in another plan: `work` for each order, `bare` for a visit without orders, `timing` for its times.
function visitsOf(numbers) {
  const seen = new Map();
  const key = (...facts) => {
    const text = facts.join();
    return `${text} ${seen.set(text, (seen.get(text) ?? 0) + 1).get(text)}`;
  };
  return numbers.map(visitOf).filter((visit, index) => index || visit.pickups.length + visit.deliveries.length).map((visit) => {
    const { place, deliveries, pickups, start, stay, rest } = visit;
    const work = new Map([...deliveries.map((order) => `−${order}`), ...pickups.map((order) => `+${order}`)].map((each) => [each, key(place, each)]));
    return { ...visit, work, bare: work.size ? null : key(place), timing: start === null && !stay ? null : key(place, start, stay, rest) };
  });
}

const partsOf = ({ work, bare, timing }) => [bare, ...work.values(), timing].filter((part) => part !== null);

// The most parts that two plans have in the same order. A part that moves is not among them.
function keptParts(before, after) {
  const position = new Map(before.map((part, index) => [part, index])), chains = [];  // the best chain of each length
  for (const part of after.filter((each) => position.has(each))) {
    const shorter = lastUpTo(chains, (chain) => position.get(chain.part), position.get(part));
    chains[shorter + 1] = { part, rest: chains[shorter] };
  }
  const kept = new Set();
  for (let chain = chains.at(-1); chain; chain = chain.rest) kept.add(chain.part);
  return kept;
}

// With `kept`, all other parts are put in an element `tag`, and none of them is left out.
function planNodes(visits, most, { kept, tag } = {}) {
  const isChanged = (part) => Boolean(kept) && part !== null && !kept.has(part), wrap = (node) => element(tag, [node]);
  const shown = Math.max(most, visits.findLastIndex((visit) => partsOf(visit).some(isChanged)) + 1);
  const nodes = joined(visits.slice(0, shown).map((visit) => {
    const place = element("b", [placeText(places[visit.place])]);
    const work = (numbers, sign) => orderNodes(numbers, sign, 3, { changed: (order) => isChanged(visit.work.get(sign + order)), wrap });
    const timing = [
      visit.start !== null && `(from ${clockText(visit.start)})`,
      visit.stay && `(${visit.rest ? "rest" : "stay"} ${durationText(visit.stay)})`,
    ].filter(Boolean).join(" ");
    return [
      (visit.work.size ? [...visit.work.values()] : [visit.bare]).every(isChanged) ? wrap(place) : place,
      ...work(visit.deliveries, "−"),
      ...work(visit.pickups, "+"),
      ...(timing ? [" ", isChanged(visit.timing) ? wrap(timing) : timing] : []),
    ];
  }), " → ");
  return visits.length > shown ? [...nodes, ` → ${visits.length - shown} more`] : nodes;
}

// Each change has a vehicle's id and its two plans.
function plansTable(changes, heading) {
  changes.sort(([a], [b]) => (b === view.vehicle) - (a === view.vehicle) || naturally(a, b));
  const cell = (nodes) => element("td", nodes.length ? nodes : ["no visits"]);
  const rows = changes.map(([id, ...plans]) => {
    const [before, after] = plans.map(visitsOf), kept = keptParts(...[before, after].map((visits) => visits.flatMap(partsOf)));
    return element("tr", [cell([id]), cell(planNodes(before, 40, { kept, tag: "del" })), cell(planNodes(after, 40, { kept, tag: "ins" }))]);
  });
  const headings = [["vehicle"], ["plan before (", element("del", ["taken out"]), ")"], [`${heading} (`, element("ins", ["put in"]), ")"]];
  return element("table", [element("tr", headings.map((nodes) => element("th", nodes))), ...rows]);
}

function decisionNodes() {
  const index = run.decisionSteps.indexOf(view.step);
  if (index < 0) return [];
  const changes = vehicles.filter(isReplanned)
    .map((vehicle) => [vehicle.id, ...[view.step - 1, view.step].map((step) => planOf(statusAt(vehicle, step)))]);
  const title = [element("b", [`Decision ${index + 1}`]), `: ${decisionText(view.step)}`];
  return [...title, ...outlookNodes(report.decisions[index] ?? {}), changes.length ? plansTable(changes, "plan after") : ". No plan changes."];
}

function refusedNodes() {
  if (!run.refusedPlans || view.step !== events.length) return [];
  const { accept = [], reject = [], postpone = {} } = report.refused_action;
  const verdicts = Object.entries({ accepts: accept, rejects: reject, postpones: Object.keys(postpone) })
    .filter(([, ids]) => ids.length).map(([verb, ids]) => `${verb} ${named("order", ids, 12)}`);
  const changes = run.refusedPlans.map(([id, plan]) => [id, planOf(vehicleNamed.get(id)?.track.at(-1)), plan]);
  const words = verdicts.join("; ") || (changes.length ? "" : "decides nothing");
  return [bad("The refused action"), ` ${words}`, changes.length ? plansTable(changes, "refused plan") : ""];
}
