// While jobs wait, refresh a part of the page without touching the filters that someone may be typing in.

const live = () => document.getElementById("live");
let pauseMs = 500;

while ("changing" in live().dataset) {
  await new Promise((resume) => setTimeout(resume, pauseMs));
  if (document.hidden) continue;
  const began = performance.now();
  const response = await fetch(location.href).catch(() => null);
  pauseMs = Math.max(1000, 20 * (performance.now() - began)); // An open tab takes little from the workers.
  if (!response?.ok) continue;
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page.getElementById("live");
  if (!fresh) { location.reload(); break; } // The job has its record, or the session has ended.
  // Replacing a part that has not changed, or that holds the focus, would only lose the reader's place.
  const isInUse = "changing" in fresh.dataset && live().contains(document.activeElement);
  if (!fresh.isEqualNode(live()) && !isInUse) live().replaceWith(fresh);
}
