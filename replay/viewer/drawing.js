// What the timeline and the map share: colours, shapes, dragging and the tooltip.

const INK = "#1d2530", QUIET = "#566170", ALARM = "#c0262d", HIGHLIGHT = "#ffe9a8", CHOSEN = "#b98400", TURN = "#7a3fb0", LOAD = "#27476e";
const FONT = "11px system-ui, sans-serif";

// Sizes a canvas for the screen's density, and returns a context that draws in CSS pixels.
function pen(canvas, width, height) {
  const density = window.devicePixelRatio || 1;
  const [across, down] = [width, height].map((size) => Math.max(1, Math.round(size * density)));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const context = canvas.getContext("2d");
  context.setTransform(density, 0, 0, density, 0, 0);
  context.clearRect(0, 0, width, height);
  return Object.assign(context, { font: FONT, textBaseline: "middle", textAlign: "left" });
}

// What does not move with the time is painted again only when its key changes, and is otherwise copied.
function backdrop(paint) {
  const picture = document.createElement("canvas");
  let painted = null;
  return (context, width, height, key) => {
    const wanted = JSON.stringify([width, height, window.devicePixelRatio, key]);
    if (wanted !== painted) paint(pen(picture, width, height));
    painted = wanted;
    context.drawImage(picture, 0, 0, width, height);
  };
}

function box(context, colour, left, top, width, height) {
  context.fillStyle = colour;
  context.fillRect(left, top, width, height);
}

function dot(context, [x, y], radius, fill, stroke) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(context, { fillStyle: fill, strokeStyle: stroke ?? fill, lineWidth: 1.2 });
  context.fill();
  context.stroke();
}

const MARKS = {
  turn: { colour: TURN, sign: "◆", corners: [[0, -1], [1, 0], [0, 1], [-1, 0]] },
  pickup: { colour: INK, sign: "▲", corners: [[0, -1], [1, 1], [-1, 1]] },
  delivery: { colour: INK, sign: "▼", corners: [[0, 1], [1, -1], [-1, -1]] },
};

function mark(context, kind, [x, y], radius) {
  context.beginPath();
  for (const [right, down] of MARKS[kind].corners) context.lineTo(x + right * radius, y + down * radius);
  context.fillStyle = MARKS[kind].colour;
  context.fill();
}

function path(context, points, colour, width, dashes = []) {
  context.beginPath();
  for (const point of points) if (point) context.lineTo(...point);
  Object.assign(context, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  context.setLineDash(dashes);
  context.stroke();
  context.setLineDash([]);
}

function showTooltip(lines, { clientX, clientY } = {}) {
  const tooltip = Object.assign(byId("tooltip"), { hidden: !lines?.length });
  if (tooltip.hidden) return;
  tooltip.replaceChildren(element("b", [lines[0]]), ...lines.slice(1).map((line) => element("div", [line])));
  const { offsetWidth, offsetHeight } = tooltip, below = clientY + 16 + offsetHeight < innerHeight;
  tooltip.style.left = `${clamp(clientX + 12, 0, document.documentElement.clientWidth - offsetWidth)}px`;
  tooltip.style.top = `${Math.max(0, below ? clientY + 16 : clientY - 10 - offsetHeight)}px`;
}

// Tells a drag from a click. `describe` gives the lines of the tooltip at a point.
function followPointer(canvas, { drag, click, describe }) {
  let held = null;
  canvas.onpointerdown = (event) => {
    if (event.button) return;
    held = { x: event.clientX, y: event.clientY, moved: false };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    showTooltip(held ? null : describe(event.offsetX, event.offsetY), event);
    if (!held || (!held.moved && Math.hypot(event.clientX - held.x, event.clientY - held.y) < 4)) return;
    drag(event.clientX - held.x, event.clientY - held.y);
    held = { x: event.clientX, y: event.clientY, moved: true };
  };
  canvas.onpointerup = (event) => {
    if (held && !held.moved) click(event.offsetX, event.offsetY);
    held = null;
  };
  canvas.onpointerleave = canvas.onpointercancel = () => {
    held = null;
    showTooltip(null);
  };
}

// A mouse's wheel comes in notches, and a touchpad in small steps.
const zoomFactor = ({ deltaY, deltaMode, ctrlKey }) => Math.exp(-clamp(deltaY * (deltaMode ? 40 : ctrlKey ? 5 : 1), -150, 150) / 400);
