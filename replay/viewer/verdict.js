// The verdict, why the run was stopped, and what the verdict does not cover.

function metricText(name) {
  const kind = report.metric_marks[name], value = count(report.metrics[name]);
  return kind === "lower bound" ? `${name} ≥ ${value}` : `${name} ${value}${kind ? ` (${kind})` : ""}`;
}

function openTab(name) {
  showTab(name);
  revealPanel("lists");
  document.querySelector(`[role=tab][value=${name}]`).focus({ preventScroll: true });
}

function showVerdict() {
  document.title = `${report.verdict}: ${report.source}`;
  Object.assign(byId("verdict"), { textContent: report.verdict, className: report.verdict });
  byId("source").textContent = report.source;
  const figures = ["orders", "delivered", "rejected", "cancelled", "vehicles", "distance", "tardiness", "score"];
  byId("summary").textContent = [
    counted(report.events, "event"),
    `${report.evidence} evidence`,
    `tolerance ${Number(report.tolerance.toPrecision(9))}`,
    ...Object.keys(report.waived).map((rule) => `${rule} waived`),
    ...figures.filter((name) => report.metrics[name]).map(metricText),
  ].join(" · ");
  if (report.stopped) {
    const show = () => {
      if (report.refusals.length) openViolation(report.violations.length); else goToStep(events.length);
      revealPanel("state-panel");
    };
    const title = report.refused_action ? [element("button", ["An action was refused."], { className: "bad", onclick: show }), " "] : [];
    byId("stopped").append(...title, `The run was stopped at ${report.stopped}`);
  } else if (report.unfinished.length) {
    byId("stopped").append(element("b", ["Unfinished: "]), report.unfinished.join("; "));
  }
  const unchecked = Object.keys(report.unchecked), why = element("button", ["Why?"], { onclick: () => openTab("coverage") });
  byId("unchecked").append(...(unchecked.length
    ? [element("b", ["Unchecked, so not covered by the verdict: "]), ...ruleNodes(unchecked), ". ", why]
    : ["Every rule that applies was checked."]));
}

const statementList = (rules) => element("ul", rules.map((rule) => element("li", statementNodes(rule))));

function showCoverage() {
  const rules = Object.keys(report.unchecked), held = Object.keys(report.rules).filter((rule) => report.rules[rule] === "held");
  const sections = {
    Warnings: report.warnings.map((text) => [text]),
    "Unchecked, and why": [...groupedBy(rules, (rule) => report.unchecked[rule])].map(([reason, some]) => [reason, statementList(some)]),
    Unfinished: report.unfinished.map((text) => [text]),
    Waived: Object.entries(report.waived).map(([rule, times]) => [`${counted(times, "violation")} not counted`, statementList([rule])]),
    Advisories: Object.entries(report.advisories).map(([rule, times]) => [`This rule is off, and its limits are broken ${counted(times, "time")}`, statementList([rule])]),
    "Notes on this log": report.notes.map((text) => [text]),
    Held: held.length ? [[statementList(held)]] : [],
  };
  for (const [title, lines] of Object.entries(sections)) {
    if (lines.length) byId("coverage").append(element("h3", [title]), element("ul", lines.map((nodes) => element("li", nodes))));
  }
  byId("coverage-count").textContent = rules.length;
}
