// The violations, decisions and events. Each list follows the cursor, and has only the items near it in the page.

const PAGE = 40;

class FollowingList {
  // An item has a `step`. `entry` makes its button, and `currentOf` may choose among the items of one step.
  constructor({ id, entry, none, currentOf = () => -1 }) {
    Object.assign(this, { box: byId(id), entry, none, currentOf });
  }

  setItems(items) {
    Object.assign(this, { items, first: 0, buttons: null, followed: null });
  }

  fill(first, last) {
    const { items, box } = this;
    this.first = Math.max(0, first);
    this.buttons = items.slice(this.first, last).map(this.entry);
    const more = (left, word, ...range) => (left > 0 ? [element("button", [`Show ${word} ones (${count(left)} more)`], {
      className: "quiet",
      onclick: () => {
        const { scrollTop, scrollHeight } = box;
        this.fill(...range);
        this.follow();
        box.scrollTop = scrollTop + (word === "earlier" ? box.scrollHeight - scrollHeight : 0);
      },
    })] : []);
    const buttons = [...more(first, "earlier", first - 5 * PAGE, last), ...this.buttons, ...more(items.length - last, "later", first, last + 5 * PAGE)];
    box.replaceChildren(...(items.length ? buttons : [quiet(this.none)]).map((each) => element("li", [each])));
  }

  // Marks the last item up to the cursor, and greys those after it.
  follow() {
    const chosen = this.currentOf(this.items), reached = lastUpTo(this.items, (item) => item.step, view.step);
    const current = chosen < 0 ? reached : chosen, near = Math.max(current, 0), moved = current !== this.followed;
    if (!this.buttons || (moved && !this.buttons[near - this.first])) this.fill(near - PAGE / 2, near + PAGE);
    this.buttons.forEach((button, index) => {
      button.classList.toggle("current", this.first + index === current);
      button.classList.toggle("ahead", this.first + index > reached);
    });
    if (moved && this.items.length) scrollWithin(this.box, this.buttons[near - this.first]);
    this.followed = current;
  }
}

function violationEntry(fault) {
  const again = fault.repeats ? ` (and again at ${counted(fault.repeats, "later event")})` : "";
  const spot = fault.refused ? "the refused action" : where(fault);
  const decision = fault.decision ? ` (decision ${fault.decision})` : "";
  return element("button", [
    quiet(`${fault.index + 1}. `), ruleNode(fault.rule, "bad"), quiet(` ${spot}, ${fault.time ?? momentText(fault.t)}: `), shortened(fault.message), quiet(again + decision),
  ], { id: `violation-${fault.index}`, onclick: () => openViolation(fault.index) });
}

const decisionEntry = ({ step, number: nth, t, rules, ...row }) => element("button", [
  quiet(`${nth}. at ${clockText(t)} `), ...ruleNodes(rules, "bad"), rules.length ? " " : "", decisionText(step),
  ...outlookNodes(row),
], { id: `step-${step}`, onclick: () => goToStep(step) });

const eventEntry = ({ step }) => element("button", [quiet(`${clockText(timeOf(step))} `), eventText(step)], {
  title: where(events[step - 1]), onclick: () => goToStep(step),
});

const lists = {
  violations: new FollowingList({
    id: "violations", entry: violationEntry, none: "There is no violation.", currentOf: (items) => items.indexOf(faults[view.violation]),
  }),
  decisions: new FollowingList({ id: "decisions", entry: decisionEntry, none: "This log shows no decisions." }),
  events: new FollowingList({ id: "events", entry: eventEntry, none: "There are no events." }),
};
const listed = { tab: null, rule: null, subject: null };

function showTab(name) {
  listed.tab = name;
  for (const button of document.querySelectorAll("[role=tab]")) {
    button.ariaSelected = button.value === name;
    byId(button.value).hidden = button.value !== name;
  }
  byId("rule").hidden = name !== "violations" || !faults.length;
  showLists();
}

function showLists() {
  const subject = followedText();
  if (listed.rule !== view.rule) lists.violations.setItems(shownFaults());
  if (listed.subject !== subject) lists.events.setItems(followedSteps().map((step) => ({ step })));
  Object.assign(listed, { rule: view.rule, subject });
  byId("rule").value = view.rule;
  const rule = listed.tab === "violations" && (faults[view.violation]?.rule ?? view.rule);
  byId("statement").replaceChildren(...(rule ? ["The rule ", ...statementNodes(rule)] : []));
  byId("events-count").textContent = (subject && `${count(lists.events.items.length)} of `) + count(events.length);
  Object.assign(byId("subject"), { hidden: listed.tab !== "events" || !subject, textContent: `only ${subject} ×` });
  lists[listed.tab]?.follow();
}

function openViolation(index) {
  const { step, vehicle, order, rule } = faults[index];
  setPlaying(false);
  go({ step, t: timeOf(step), vehicle, order, violation: index, rule: view.rule === rule ? rule : "" });
  showTab("violations");
  revealVehicle();
}

function setUpLists() {
  const decisions = report.decisions.slice(0, run.decisionSteps.length);
  lists.decisions.setItems(decisions.map((decision, index) => ({ ...decision, step: run.decisionSteps[index] })));
  byId("decision-count").textContent = count(decisions.length);
  byId("violation-count").textContent = count(report.violations.length) + (report.refusals.length ? ` + ${report.refusals.length} refused` : "");
  byId("rule").append(...[...groupedBy(faults, (fault) => fault.rule)].map(([rule, some]) => (
    element("option", [`${rule} (${count(some.length)})`], { value: rule }))));
  byId("rule").onchange = ({ target }) => {
    view.rule = target.value;
    openViolation(shownFaults()[0].index);
  };
  byId("subject").onclick = () => go({ vehicle: null, order: null });
  for (const button of document.querySelectorAll("[role=tab]")) button.onclick = () => showTab(button.value);
}
