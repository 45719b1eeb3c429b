// Reads a chart off under the pointer.
const TIME = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" });

function point(event) {
  document.querySelector(".pointed")?.classList.remove("pointed");
  const svg = event.target.closest?.(".chart svg");
  if (!svg) return;
  const chart = svg.parentElement;
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const nearer = (one, other) => (Math.abs(one[0] - at.x) <= Math.abs(other[0] - at.x) ? one : other);
  const [x, time, value] = JSON.parse(chart.dataset.points).reduce(nearer);
  chart.querySelector(".pointer").setAttribute("transform", `translate(${x})`);
  chart.querySelector("output").value = `${TIME.format(1000 * time)} · ${value} ${chart.dataset.unit}`;
  chart.classList.add("pointed");
}

document.addEventListener("pointermove", point);
document.addEventListener("pointerdown", point);
