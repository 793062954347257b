// Finding a vehicle or an order by its id.

const MOST_FOUND = 12;
const search = { found: [], active: 0 };

// The whole id counts most, and then its start. "order 4" looks only among the orders.
function matches(text) {
  const query = text.trim().toLowerCase(), [, only, rest] = /^(vehicle|order)\s+(.+)/.exec(query) ?? [];
  const found = Object.entries({ vehicle: vehicles, order: orders }).flatMap(([kind, items]) => items.flatMap(({ id }) => {
    const name = id.toLowerCase(), wanted = kind === only && !name.includes(query) ? rest : query;
    return name.includes(wanted) ? [{ kind, id, rank: name === wanted ? 0 : name.startsWith(wanted) ? 1 : 2 }] : [];
  }));
  return found.sort((a, b) => a.rank - b.rank || (a.kind === "order") - (b.kind === "order") || naturally(a.id, b.id));
}

// An order is shown at a moment when it is open, and with the vehicle that had it last.
function choose({ kind, id }) {
  closeSearch();
  setPlaying(false);
  if (kind === "vehicle") {
    go({ vehicle: id, order: null, violation: null });
  } else {
    const order = orderNamed.get(id), isOpen = STANDINGS.slice(0, 4).includes(standingAt(order, view.step).standing);
    const step = isOpen ? view.step : order.life[0]?.[0] ?? view.step;
    const vehicle = order.life.findLast((row) => row[2] !== null)?.[2] ?? null;
    go({ step, t: isOpen ? view.t : timeOf(step), vehicle, order: id, violation: null });
    revealPanel("state-panel");
  }
  showTab("events");
}

function closeSearch() {
  Object.assign(byId("search"), { value: "" }).blur();
  search.found = [];
  showFound();
}

function showFound() {
  const { found, active } = search, left = found.length - MOST_FOUND;
  const rows = found.slice(0, MOST_FOUND).map((match, index) => element("button", [quiet(`${match.kind} `), match.id], {
    className: index === active ? "current" : "", tabIndex: -1, onclick: () => choose(match),
  }));
  const note = !found.length ? "No vehicle or order has this id." : left > 0 ? `and ${count(left)} more` : "";
  byId("found").hidden = !byId("search").value.trim();
  byId("found").replaceChildren(...[...rows, quiet(note)].map((each) => element("li", [each])));
}

function setUpSearch() {
  byId("search").oninput = byId("search").onfocus = ({ target }) => {
    Object.assign(search, { found: target.value.trim() ? matches(target.value) : [], active: 0 });
    showFound();
  };
  byId("search").onkeydown = (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Enter" && search.found.length) choose(search.found[search.active]);
    if (event.key === "Escape") closeSearch();
    if (!move) return;
    event.preventDefault();
    search.active = clamp(search.active + move, 0, Math.min(search.found.length, MOST_FOUND) - 1);
    showFound();
  };
  byId("search").onblur = () => { byId("found").hidden = true; };
  byId("found").onmousedown = (event) => event.preventDefault();  // which would close the list before the click
}
