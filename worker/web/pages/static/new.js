// Show what the server understands whenever the table or a choice about it changes. Files stay in the form.

const form = document.getElementById("new");
const view = document.getElementById("understood");
const busy = document.getElementById("busy");
const { files, cells, to_file: toFile, to_cells: toCells } = form.elements;
let request, typing, isRedrawing;

function refuse(words) {
  const notice = Object.assign(document.createElement("p"), { className: "notice bad", role: "alert", tabIndex: -1 });
  notice.textContent = words;
  view.replaceChildren(notice);
}

// Keep the reader's place: the open details, and the control that has the focus.
function show(fresh) {
  const focused = view.contains(document.activeElement) ? document.activeElement : null;
  if (view.querySelector("details[open]")) fresh.querySelector("details")?.setAttribute("open", "");
  isRedrawing = true; // A field that is taken away in mid-word reports a change.
  view.replaceChildren(...fresh.childNodes);
  isRedrawing = false;
  if (!focused) return;
  const twin = [...view.querySelectorAll(focused.tagName)]
    .filter((each) => each.name === focused.name && each.type === focused.type)
    .find((each) => each.type !== "checkbox" || each.value === focused.value);
  if (twin?.type === "text" && !("adds" in twin.dataset)) twin.value = focused.value;
  (twin ?? view.querySelector("select, summary"))?.focus();
}

async function send(intent) {
  clearTimeout(typing);
  request?.abort();
  const { signal } = (request = new AbortController());
  const body = new FormData(form);
  const size = [...body.values()].reduce((sum, value) => sum + (value.size ?? value.length), 0);
  if (size > form.dataset.limit) {
    return refuse(`That is ${size.toLocaleString("en")} bytes, past the limit of ${Number(form.dataset.limit).toLocaleString("en")}.`);
  }
  body.set("intent", intent);
  busy.textContent = intent === "read" ? "Reading…" : "Solving…";
  try {
    const response = await fetch(form.action, { method: "POST", body, signal });
    if (response.redirected) return location.assign(response.url);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    const fresh = page.getElementById("understood");
    fresh ? show(fresh) : refuse(page.querySelector("main p")?.textContent ?? response.statusText);
  } catch {
    if (signal.aborted) return;
    refuse("The server did not answer, or the file has changed since it was chosen. Choose it again.");
  }
  busy.textContent = "";
}

// The choices were about the table before. They still hold for a mended file, or for a fresh list of places.
function readAnother() {
  if (!form.elements.replace && form.elements.kind.value !== "places") view.replaceChildren();
  form.elements.name.value = "";
  send("read");
}

for (const [chooser, box] of [[files, cells], [toFile, toCells]]) {
  chooser.addEventListener("change", () => { box.value = ""; readAnother(); });
  box.addEventListener("input", (event) => {
    chooser.value = "";
    clearTimeout(typing);
    typing = setTimeout(event.inputType === "insertFromPaste" ? readAnother : () => send("read"), 300);
  });
}
document.getElementById("what").addEventListener("change", () => { view.replaceChildren(); send("read"); });
form.addEventListener("change", (event) => {
  if (!isRedrawing && event.target.matches("#understood *, [name=speed], [name$=_capacity_file]")) send("read");
});
// In a field that is about reading, Enter means "show me", and must not solve.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("#understood input, [name=speed]")) return;
  event.preventDefault();
  send("read");
});
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  await send("solve");
  view.querySelector("[role=alert]")?.focus();
});
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  const chooser = event.target.closest?.(".drop")?.querySelector("input") ?? files;
  chooser.files = event.dataTransfer.files;
  chooser.dispatchEvent(new Event("change"));
});
