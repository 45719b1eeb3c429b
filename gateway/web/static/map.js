// Zooming and panning. The view is kept on #map, which a refresh does not replace.
const MOST_ZOOM = 64;
const DRAG_PIXELS = 5;
const map = document.getElementById("map");
const field = document.getElementById("field");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const view = { zoom: 1, x: 0, y: 0 };
const fingers = new Map();
let dragged = 0;

function roundDown(most) {
  const decade = 10 ** Math.floor(Math.log10(most));
  return decade * [5, 2, 1].find((step) => step * decade <= most * (1 + 1e-9));
}

function draw() {
  const { width, height } = field.viewBox.baseVal;
  const pixel = 1 / field.getScreenCTM().a;
  const spacing = (field.dataset.spacing * view.zoom) / pixel;
  view.x = clamp(view.x, width * (1 - view.zoom), 0);
  view.y = clamp(view.y, height * (1 - view.zoom), 0);
  const radius = clamp(spacing / 6, 2, 8);
  const values = { pixel, radius, zoom: view.zoom, x: `${view.x}px`, y: `${view.y}px` };
  for (const [name, value] of Object.entries(values)) map.style.setProperty(`--${name}`, value);
  map.classList.toggle("roomy", radius >= 5);
  map.classList.toggle("zoomed", view.zoom > 1);
  const perMetre = field.dataset.perM * view.zoom;
  const metres = roundDown(width / 5 / perMetre);
  field.querySelector(".scale path").setAttribute("d", `M0-6V0H${metres * perMetre}V-6`);
  field.querySelector(".scale text").textContent = metres < 1000 ? `${+metres.toPrecision(1)} m` : `${metres / 1000} km`;
}

function inField({ clientX, clientY }) {
  return new DOMPoint(clientX, clientY).matrixTransform(field.getScreenCTM().inverse());
}

// What lay under `from` comes to lie under `to`.
function move(factor, from, to = from) {
  const zoom = clamp(view.zoom * factor, 1, MOST_ZOOM);
  for (const axis of "xy") view[axis] = to[axis] - ((from[axis] - view[axis]) * zoom) / view.zoom;
  view.zoom = zoom;
  draw();
}

function drag(event) {
  const before = fingers.get(event.pointerId);
  if (!before) return;
  fingers.set(event.pointerId, event);
  const apart = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
  const other = [...fingers.values()].find((finger) => finger !== event);
  dragged += apart(before, event);
  if (other) move(apart(event, other) / (apart(before, other) || 1), inField(other));
  else move(1, inField(before), inField(event));
}

if (map) {
  const buttons = map.querySelector(".zoom");
  const { width, height } = field.viewBox.baseVal;
  buttons.hidden = false;
  buttons.addEventListener("click", ({ target }) => move(target.dataset.zoom ?? 1, { x: width / 2, y: height / 2 }));
  field.addEventListener("dblclick", (event) => move(2, inField(event)));
  field.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return; // the wheel alone scrolls the page
    event.preventDefault();
    move(2 ** (-event.deltaY / 200), inField(event));
  });
  field.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    dragged = 0;
    fingers.set(event.pointerId, event);
  });
  field.addEventListener("dragstart", (event) => event.preventDefault());
  field.addEventListener("click", (event) => dragged > DRAG_PIXELS && event.preventDefault());
  addEventListener("pointermove", drag);
  for (const end of ["pointerup", "pointercancel"]) addEventListener(end, (event) => fingers.delete(event.pointerId));
  addEventListener("beforeprint", () => move(0, { x: 0, y: 0 }));
  new ResizeObserver(draw).observe(map);
}
