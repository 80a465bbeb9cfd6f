// While jobs wait, refresh the list without touching the filters that someone may be typing in.

const PAUSE_MS = 3000;
const live = () => document.getElementById("live");

while ("changing" in live().dataset) {
  await new Promise((resume) => setTimeout(resume, PAUSE_MS));
  if (document.hidden) continue;
  const response = await fetch(location.href).catch(() => null);
  if (!response?.ok) continue;
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  live().replaceWith(page.getElementById("live"));
}
