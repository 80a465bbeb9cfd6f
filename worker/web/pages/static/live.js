// While jobs wait, refresh the list without touching the filters that someone may be typing in.

const live = () => document.getElementById("live");
let pauseMs = 2000;

while ("changing" in live().dataset) {
  await new Promise((resume) => setTimeout(resume, pauseMs));
  if (document.hidden) continue;
  const began = performance.now();
  const response = await fetch(location.href).catch(() => null);
  pauseMs = Math.max(2000, 20 * (performance.now() - began)); // An open tab takes little from the workers.
  if (!response?.ok) continue;
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  live().replaceWith(page.getElementById("live"));
}
