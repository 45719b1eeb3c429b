// Keeps the page up to date in place. Reloading would lose the zoom and the scroll, and leave the
// browser's error page up after an outage.
import "./charts.js";
import "./map.js";

const REFRESH_MS = 5000;
const PATIENCE_MS = 15000;
const stale = document.getElementById("stale");
const parts = (page) => new Map([...page.querySelectorAll("[data-live]")].map((part) => [part.id, part]));
// As the gateway sent them, since pointing at a chart changes the page's own copy.
const sent = new Map([...parts(document)].map(([id, part]) => [id, part.outerHTML]));
let timer;
let turn = 0;

function warn(text) {
  stale.textContent = text;
  stale.hidden = !text;
}

function show(page) {
  // The map has come or gone, or a new plan has changed its scale or shape.
  const frame = (of) => of.getElementById("field")?.cloneNode().outerHTML;
  if (frame(page) !== frame(document)) return location.reload();
  const focused = document.activeElement.id;
  for (const [id, part] of parts(page)) {
    // Replacing a part also clears what the reader has selected in it.
    if (sent.get(id) === part.outerHTML) continue;
    sent.set(id, part.outerHTML);
    document.getElementById(id).replaceWith(part);
  }
  document.getElementById(focused)?.focus({ preventScroll: true });
  restoreTicks();
}

async function refresh() {
  const mine = ++turn;
  clearTimeout(timer);
  if (document.hidden) return;
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const text = await response.text();
    if (mine !== turn) return;
    if (response.status === 401) return location.reload();
    if (!response.ok) throw new Error(response.statusText);
    show(new DOMParser().parseFromString(text, "text/html"));
    warn("");
  } catch {
    if (mine !== turn) return;
    warn("The gateway does not answer. This is the last that it said.");
  }
  timer = setTimeout(refresh, REFRESH_MS);
}

// A browser may be set to refuse storage. Ticks then last as long as the page.
const ticks = (() => {
  try {
    return localStorage;
  } catch {
    return {};
  }
})();

function restoreTicks() {
  for (const box of document.querySelectorAll(".ticks input")) box.checked = box.id in ticks;
}

document.addEventListener("change", ({ target }) => {
  if (!target.matches(".ticks input")) return;
  if (target.checked) ticks[target.id] = "done";
  else delete ticks[target.id];
});

document.addEventListener("submit", async (event) => {
  if (!event.target.matches("[data-in-place]")) return;
  event.preventDefault();
  const response = await fetch(event.target.action, { method: "POST" }).catch(() => null);
  if (response?.ok) refresh();
  else warn("The gateway did not take that. Try again.");
});

document.addEventListener("click", ({ target }) => target.id === "print" && print());
document.addEventListener("visibilitychange", refresh);
restoreTicks();
timer = setTimeout(refresh, REFRESH_MS);
