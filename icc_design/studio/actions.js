// A click can come before the kernel has seen what was just typed. So a download or a copy first
// sends the kernel a number, which it returns only after it has dealt with every earlier entry.
const ACTIONS = "a[download], a.icc-link, .icc-copy";
const echoed = () => root.querySelector("[data-echo]")?.dataset.echo;
let sent = 0;

async function caughtUp() {
  const box = root.querySelector(".icc-ping input");
  box.value = String(++sent);
  box.dispatchEvent(new Event("change", { bubbles: true }));
  while (Number(echoed()) < Number(box.value)) await new Promise((go) => setTimeout(go, 30));
}

async function copy(button, text, fallback) {
  const label = (button.dataset.label ??= button.textContent);
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    return prompt(fallback, text);
  }
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = label), 2000);
}

async function act(event) {
  const clicked = event.target.closest(ACTIONS);
  if (!clicked || !event.isTrusted) return;
  event.preventDefault();
  event.stopPropagation();
  const place = [...root.querySelectorAll(ACTIONS)].indexOf(clicked);
  if (document.activeElement.matches("input")) document.activeElement.blur();
  // A box holds back a new entry until its last one is answered, so once is not enough.
  await caughtUp();
  await caughtUp();
  const now = root.querySelectorAll(ACTIONS)[place];
  if (!now?.offsetParent) return; // A message has taken the answer's place.
  if (now.matches("a.icc-link")) return copy(now, now.href, "Copy this link");
  if (now.matches("a")) return now.click();
  copy(now, root.querySelector("blockquote").textContent, "Copy this paragraph");
}

root.addEventListener("click", act, true);
