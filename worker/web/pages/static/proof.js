// A large job's page opens before its record is verified. This fetches the verdict and the explanation.

const address = document.querySelector("#explanation a").href;
const response = await fetch(address).catch(() => null);
if (response?.ok) {
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const parts = ["#explanation", "#verdict", "h1 a.badge"].map((part) => [part, page.querySelector(part)]);
  if (parts.every(([, fresh]) => fresh)) {
    for (const [part, fresh] of parts) document.querySelector(part).replaceWith(fresh);
  } else {
    location.replace(address); // The record is damaged, so its plan must not stay in view.
  }
}
