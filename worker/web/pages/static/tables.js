// Search, sort and page the plan in place. The server makes each table, and without scripts the whole page.

const search = document.getElementById("search");
let request, typing;

async function show(query) {
  clearTimeout(typing);
  request?.abort();
  const { signal } = (request = new AbortController());
  const source = document.getElementById("trips").dataset.source;
  const html = await fetch(source + query, { signal })
    .then((response) => (response.ok ? response.text() : null))
    .catch(() => null);
  if (signal.aborted) return;
  if (html === null) return location.assign(query); // The whole page says what is wrong.

  const page = new DOMParser().parseFromString(html, "text/html");
  const focused = document.activeElement;
  const table = focused.closest("[data-source]");
  for (const id of ["trips", "loads"]) document.getElementById(id)?.replaceWith(page.getElementById(id));
  if (!focused.isConnected) {
    // On the last page there is no "Next" to go back to.
    (document.getElementById(focused.id) ?? document.querySelector(`#${table.id} .pager a`))?.focus();
  }
  history.replaceState(null, "", query);
}

const find = () => show(`?${new URLSearchParams(new FormData(search))}`);

search.addEventListener("submit", (event) => {
  event.preventDefault();
  find();
});
search.addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(find, 250);
});
document.addEventListener("click", (event) => {
  const link = event.target.closest("a.turn");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  show(link.search);
});
