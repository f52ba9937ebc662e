// Keep a tab's settings after the "#" of the address, a part that is never sent to a server.
// Only a page of Voila's is ours to change: in JupyterLab the address belongs to the workspace.
if (!document.body.dataset.voila) return;

let visit = 0;
const mirror = () => root.querySelector("[data-prefix]");
const box = () => root.querySelector(".icc-address input");
const entries = (text) => [...new URLSearchParams(text)];
const ours = ([name]) => (name.startsWith("compare.") ? "compare." : "") === mirror().dataset.prefix;

const send = () => {
  const skip = mirror().dataset.prefix.length;
  const given = entries(location.hash.slice(1)).filter(ours);
  // Until the kernel has taken them, the answer on the page is for other settings.
  root.toggleAttribute("data-restoring", given.length > 0);
  box().value = `${++visit}#${new URLSearchParams(given.map(([k, v]) => [k.slice(skip), v]))}`;
  box().dispatchEvent(new Event("change", { bubbles: true }));
};

const update = () => {
  if (!mirror() || !box()) return;
  if (!visit) send();
  const { prefix, settings, link, visit: answered } = mirror().dataset;
  if (answered !== String(visit)) return;
  root.removeAttribute("data-restoring");
  if (settings === undefined) return;
  const own = entries(settings).map(([name, text]) => [prefix + name, text]);
  const others = entries(location.hash.slice(1)).filter((entry) => !ours(entry));
  const address = new window.URL(location.href);
  address.hash = new URLSearchParams(prefix ? [...others, ...own] : [...own, ...others]);
  address.searchParams.delete("token"); // By now a cookie stands in for it.
  if (address.href !== location.href) history.replaceState(history.state, "", address);
  for (const anchor of root.querySelectorAll("a.icc-link")) {
    anchor.href = `${location.origin}${location.pathname}#${link}`;
  }
};

window.addEventListener("hashchange", () => visit && send());
new MutationObserver(update).observe(root, { childList: true, subtree: true });
update();
