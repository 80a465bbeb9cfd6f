// Show what the server understands whenever the table or a choice about it changes. Files stay in the form.

const form = document.getElementById("new");
const view = document.getElementById("understood");
const busy = document.getElementById("busy");
const { files, cells } = form.elements;
let request, typing;

function refuse(words) {
  const notice = Object.assign(document.createElement("p"), { className: "notice bad", role: "alert", tabIndex: -1 });
  notice.textContent = words;
  view.replaceChildren(notice);
}

// Keep the reader's place: the open details, and the control that has the focus.
function show(fresh) {
  const focused = view.contains(document.activeElement) ? document.activeElement : null;
  if (view.querySelector("details[open]")) fresh.querySelector("details")?.setAttribute("open", "");
  view.replaceChildren(...fresh.childNodes);
  if (!focused) return;
  const twin = [...view.querySelectorAll(focused.tagName)]
    .find((each) => each.name === focused.name && (each.type !== "checkbox" || each.value === focused.value));
  if (twin?.type === "text") twin.value = focused.value;
  (twin ?? view.querySelector("select, summary"))?.focus();
}

async function send(intent) {
  clearTimeout(typing);
  request?.abort();
  const { signal } = (request = new AbortController());
  const size = [...files.files].reduce((sum, file) => sum + file.size, cells.value.length);
  if (size > form.dataset.limit) {
    return refuse(`That is ${size.toLocaleString("en")} bytes, past the limit of ${Number(form.dataset.limit).toLocaleString("en")}.`);
  }
  const body = new FormData(form);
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

// The choices were about the table before.
function readAnother() {
  view.replaceChildren();
  form.elements.name.value = "";
  send("read");
}

files.addEventListener("change", () => { cells.value = ""; readAnother(); });
cells.addEventListener("input", (event) => {
  files.value = "";
  clearTimeout(typing);
  typing = setTimeout(event.inputType === "insertFromPaste" ? readAnother : () => send("read"), 300);
});
view.addEventListener("change", () => send("read"));
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  await send("solve");
  view.querySelector("[role=alert]")?.focus();
});
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  files.files = event.dataTransfer.files;
  files.dispatchEvent(new Event("change"));
});
