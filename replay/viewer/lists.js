// The verdict, and the lists of violations and decisions.

const PAGE = 300;

function showVerdict() {
  document.title = `${report.verdict}: ${report.source}`;
  Object.assign(byId("verdict"), { textContent: report.verdict, className: report.verdict });
  byId("source").textContent = report.source;
  const figures = ["orders", "delivered", "rejected", "cancelled", "vehicles", "distance", "tardiness", "score"]
    .filter((name) => report.metrics[name]).map((name) => `${name} ${number(report.metrics[name])}`);
  const waived = Object.keys(report.waived).map((rule) => `${rule} waived`);
  const terms = [`${report.evidence} evidence`, `tolerance ${Number(report.tolerance.toPrecision(9))}`, ...waived];
  byId("summary").textContent = [`${report.events} events`, ...terms, ...figures].join(" · ");
  if (report.stopped) {
    const title = element("b", [report.refused_action ? "An action was refused. " : ""], { className: "bad" });
    byId("summary").after(element("p", [title, `The run was stopped at ${report.stopped}`], { id: "stopped" }));
  }
  const unchecked = Object.keys(report.unchecked);
  byId("unchecked").append(...(unchecked.length
    ? [element("b", ["Unchecked, so not covered by the verdict: "]), unchecked.join(", ")]
    : ["Every rule that applies was checked."]));
  const reasons = new Map();
  for (const rule of unchecked) reasons.set(report.unchecked[rule], [...(reasons.get(report.unchecked[rule]) ?? []), rule]);
  const notes = [...[...reasons].map(([reason, rules]) => `${rules.join(", ")}: ${reason}`), ...report.notes];
  byId("notes").append(...notes.map((note) => element("li", [note])));
  byId("reasons").hidden = !notes.length;
  if (report.unfinished.length) byId("unchecked").after(element("p", [element("b", ["Unfinished: "]), report.unfinished.join("; ")]));
  byId("map-note").textContent = `${run.mapped ? "" : "laid out from travel times; "}purple: waiting orders; scroll, drag, double-click for all`;
}

function fill(list, items, entry, from = 0) {
  list.append(...items.slice(from, from + PAGE).map((item, index) => element("li", [entry(item, from + index)])));
  if (items.length > from + PAGE) {
    const more = element("li", [element("button", [`Show more (${items.length - from - PAGE} left)`], { className: "quiet" })]);
    more.onclick = () => { more.remove(); fill(list, items, entry, from + PAGE); };
    list.append(more);
  }
}

function openViolation(index) {
  const { step, vehicle, order } = report.violations[index];
  go({ step, t: timeOf(step), vehicle, order, violation: index });
  const row = vehicles.findIndex((each) => each.id === vehicle);
  if (row >= 0) byId("timeline").parentElement.scrollTop = (row - 3) * timeline.row;
  if (!run.decisionSteps.includes(step)) document.querySelector("tr.current")?.scrollIntoView({ block: "nearest" });
}

function showLists() {
  const decisions = report.decisions.slice(0, run.decisionSteps.length);
  byId("violation-count").textContent = report.violations.length || "none";
  byId("decision-count").textContent = decisions.length || "none in this log";
  fill(byId("violations"), report.violations, (violation, index) => element("button", [
    element("span", [violation.rule], { className: "bad" }),
    element("span", [` ${where(violation)}, ${violation.time ?? `t = ${number(violation.t)}`}: `], { className: "quiet" }),
    violation.message,
  ], { id: `violation-${index}`, onclick: () => openViolation(index) }));
  fill(byId("decisions"), decisions, (decision, index) => {
    const step = run.decisionSteps[index];
    return element("button", [
      element("span", [`${decision.number}. at ${clockText(decision.t)} `], { className: "quiet" }),
      element("span", [decision.feasible ? "" : `${decision.rules.join(", ")} `], { className: "bad" }),
      events[step - 1].text.replace("decision: ", ""),
    ], { id: `step-${step}`, onclick: () => go({ step, t: timeOf(step), violation: null }) });
  });
}

function markLists() {
  for (const button of document.querySelectorAll("li .current")) button.classList.remove("current");
  for (const id of [`violation-${view.violation}`, `step-${view.step}`]) byId(id)?.classList.add("current");
}
