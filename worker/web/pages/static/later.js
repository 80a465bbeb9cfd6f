// Slow parts come after the page has opened. A link's `data-fills` names the parts to take from its page.

async function follow(link) {
  const [address, words] = [link.href, link.textContent];
  link.textContent = "Working it out…";
  const response = await fetch(address).catch(() => null);
  if (!response?.ok) return (link.textContent = words);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  const ids = link.dataset.fills.split(" ");
  if (!page.getElementById(ids[0])) return location.replace(address); // A damaged plan must not stay in view.
  for (const id of ids) {
    const [old, fresh] = [document, page].map((each) => each.getElementById(id));
    fresh ? old?.replaceWith(fresh) : old?.remove();
  }
}

// One part may bring the link to the next.
const followed = new Set();
for (let link; (link = document.querySelector("a[data-fills]")) && !followed.has(link); ) {
  followed.add(link);
  await follow(link);
}
