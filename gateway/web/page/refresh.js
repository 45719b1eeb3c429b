// In place of reloading, which would leave the browser's error page up after an outage.
const REFRESH_MS = 5000;

async function refresh() {
  const stale = document.getElementById("stale");
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(REFRESH_MS) });
    if (!response.ok) throw new Error(response.statusText);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const [shown, fresh] = [document, page].map((root) => root.querySelector("main"));
    // Replacing it would also clear what the reader has selected.
    if (!shown.isEqualNode(fresh)) shown.replaceWith(fresh);
    stale.hidden = true;
  } catch {
    stale.hidden = false;
  }
  setTimeout(refresh, REFRESH_MS);
}

setTimeout(refresh, REFRESH_MS);
