// Gives each new order to the vehicle with the fewest visits left. It minds no capacity, skill or optional rule.
//
//     dvrp simulate examples/town.json --policy "exec:node examples/policies/shortest_queue.js"

const lines = require("node:readline").createInterface({ input: process.stdin });

lines.on("line", (line) => {
  const { state, orders } = JSON.parse(line);
  const live = (ids) => ids.filter((id) => !state.cancelled.includes(id));
  const routes = {};
  for (const [id, vehicle] of Object.entries(state.vehicles)) {
    const clean = (visit) => ({ ...visit, pickups: live(visit.pickups), deliveries: live(visit.deliveries) });
    routes[id] = { next: vehicle.next.map(clean) };
    if (vehicle.phase === "idle" && !vehicle.next.length) {
      // Only a starting load has no plan.
      routes[id].next = vehicle.load.map((order) => ({ location: orders[order].delivery, deliveries: [order] }));
    }
    if (vehicle.phase === "waiting") {
      routes[id].origin = clean({ pickups: vehicle.to_pick_up, deliveries: vehicle.to_deliver });
    }
  }
  for (const id of state.undecided) {
    const shortest = Object.values(routes).reduce((a, b) => (b.next.length < a.next.length ? b : a));
    const { pickup, delivery } = orders[id];
    if (pickup) shortest.next.push({ location: pickup, pickups: [id] }); // a service request has none
    shortest.next.push({ location: delivery, deliveries: [id] });
  }
  console.log(JSON.stringify({ accept: state.undecided, routes }));
});
