// The verdict, why the run was stopped, and what the verdict does not cover.

function metricText(name) {
  const units = { distance: report.units.distance, tardiness: timeUnit, lateness: timeUnit };
  const kind = report.metric_marks[name], value = withUnit(count(report.metrics[name]), units[name]);
  const label = name.replace("_", " ");
  return kind === "lower bound" ? `${label} ≥ ${value}` : `${label} ${value}${kind ? ` (${kind})` : ""}`;
}

function openTab(name) {
  showTab(name);
  revealPanel("lists");
  document.querySelector(`[role=tab][value=${name}]`).focus({ preventScroll: true });
}

function advisoryNodes([rule, times]) {
  const broken = rule === "claims"
    ? [`the log makes ${counted(times, "claim")} that its events contradict`]
    : ["the log states limits for ", ruleNode(rule), ` and breaks them ${howOften(times)}`];
  return [element("b", ["Advisory: "]), ...broken, `. --strict or --constraint ${rule} makes that a violation.`];
}

// As under the verdict of the text report: why it may not be what it seems.
function showCautions() {
  const warnings = report.warnings.map((text) => [element("b", ["Warning: "]), `${text}.`]);
  byId("cautions").append(...[...warnings, ...Object.entries(report.advisories).map(advisoryNodes)].map((nodes) => element("li", nodes)));
}

function showVerdict() {
  document.title = `${report.verdict}: ${report.source}`;
  Object.assign(byId("verdict"), { textContent: report.verdict, className: report.verdict });
  byId("source").textContent = report.source;
  const figures = ["orders", "delivered", "rejected", "cancelled", "vehicles", "distance", "tardiness", "late_services", "lateness", "score"];
  const tolerance = Number((report.tolerance - report.rounded).toFixed(9));
  byId("summary").textContent = [
    counted(report.events, "event"),
    `${report.evidence} evidence`,
    ...(report.rounded ? [`times rounded to ${withUnit(String(Number(report.rounded.toPrecision(9))), timeUnit)}`] : []),
    ...(tolerance > run.usualTolerance ? [`tolerance ${withUnit(String(tolerance), timeUnit)}`] : []),
    ...Object.keys(report.waived).map((rule) => `${rule} waived`),
    ...figures.filter((name) => report.metrics[name]).map(metricText),
  ].join(" · ");
  showCautions();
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
    Advisories: Object.entries(report.advisories).map(([rule, times]) => [`This rule is off, and its limits are broken ${howOften(times)}`, statementList([rule])]),
    "Notes on this log": report.notes.map((text) => [text]),
    Held: held.length ? [[statementList(held)]] : [],
  };
  for (const [title, lines] of Object.entries(sections)) {
    if (lines.length) byId("coverage").append(element("h3", [title]), element("ul", lines.map((nodes) => element("li", nodes))));
  }
  byId("coverage-count").textContent = rules.length;
}
