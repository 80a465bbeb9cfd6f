// Step through the iterations. The server draws each one; this only fetches it.

const form = document.getElementById("stepper");
const slider = form.elements.iteration;
const view = document.getElementById("iteration");
let isLoading = false;

// One request at a time: a held key skips iterations rather than queue them.
async function show() {
  if (isLoading) return;
  isLoading = true;
  const wanted = slider.value;
  const response = await fetch(`${form.dataset.source}?${new URLSearchParams(new FormData(form))}`)
    .catch(() => null);
  if (!response?.ok) return form.submit(); // The whole page says what is wrong.
  view.innerHTML = await response.text();
  const address = new URL(location);
  address.searchParams.set("iteration", wanted);
  history.replaceState(null, "", address);
  isLoading = false;
  if (slider.value !== wanted) show();
}

function move(by) {
  const before = slider.value;
  slider.valueAsNumber += by;
  if (slider.value !== before) show();
}

slider.addEventListener("input", show);
for (const button of form.querySelectorAll("[data-move]")) {
  button.addEventListener("click", () => move(Number(button.dataset.move)));
}
document.addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!by || event.target.matches("input, select") || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  slider.focus({ preventScroll: true }); // From here on, Home and End work too.
  document.getElementById("history").scrollIntoView({ block: "nearest" });
  move(by);
});
