// Carries the marks and ticks of the sheet to Python and back, and holds back a download, a copy,
// a confirmation or a hand-over until Python has dealt with every entry made before it.
const tab = root.closest(".icc-analyse");
if (tab && !tab.iccStarted) {
  tab.iccStarted = true;
  const ACTIONS = "a[download], .icc-copy, .icc-waits";
  const all = (selector, within = tab) => [...within.querySelectorAll(selector)];
  const heads = () => all(".icc-sheet th[data-column]");
  const ticks = (head) => all("input", head);
  const visit = Math.random().toString(36).slice(2);
  let sent = 0;
  let rounds = 0; // The answers still to wait for.
  let pointed = null; // The marks and ticks that Python has not yet seen.
  let held = null; // Does again what was held back.
  let shown = "";

  function send() {
    const inbox = tab.querySelector(".icc-inbox input");
    inbox.value = JSON.stringify({ id: `${visit} ${++sent}`, ...pointed });
    inbox.dispatchEvent(new Event("change", { bubbles: true }));
  }

  // A widget keeps a second change to itself until the first is dealt with. One message of ours
  // could overtake that, and so it takes two.
  function catchUp() {
    rounds = 2;
    tab.setAttribute("aria-busy", "true");
    send();
  }

  function point() {
    const unticked = heads().map((head) => [
      head.dataset.column,
      ticks(head).flatMap((tick, place) => (tick.checked ? [] : [place])),
    ]);
    pointed = {
      drawing: Number(tab.querySelector(".icc-sheet").dataset.drawing),
      marks: heads().map((head) => head.querySelector("select").value),
      unticked: Object.fromEntries(unticked.filter(([, labels]) => labels.length)),
    };
    paint();
    catchUp();
  }

  function paint() {
    const marks = heads().map((head) => {
      const kept = ticks(head).filter((tick) => tick.checked).length;
      const button = head.querySelector("[popovertarget]");
      const some = kept < ticks(head).length;
      if (button) button.textContent = some ? `Keep ${kept} of ${ticks(head).length}` : "Keep all";
      head.toggleAttribute("data-some", some);
      return (head.dataset.mark = head.querySelector("select").value);
    });
    for (const row of all(".icc-sheet tr[data-row]")) {
      marks.forEach((mark, place) => (row.cells[place].dataset.mark = mark));
    }
  }

  function show(state) {
    heads().forEach((head, column) => {
      head.querySelector("select").value = state.marks[column];
      ticks(head).forEach((tick, place) => (tick.checked = !state.unticked[column]?.includes(place)));
    });
    const struck = new Set(state.struck);
    for (const row of all(".icc-sheet tr[data-row]")) {
      row.classList.toggle("icc-struck", struck.has(Number(row.dataset.row)));
      for (const cell of all("td", row)) {
        cell.classList.toggle("icc-struck", state.missing.includes(cell.textContent.toLowerCase()));
      }
    }
    tab.querySelector(".icc-left-out").textContent = state.told;
    paint();
  }

  function look() {
    const text = tab.querySelector("[data-sheet]")?.dataset.sheet;
    if (!text) return;
    const state = JSON.parse(text);
    if (rounds && state.seen === `${visit} ${sent}`) {
      pointed = null;
      if (--rounds) return send();
      tab.removeAttribute("aria-busy");
      // By then page.js has shown a new button to copy with.
      if (held) requestAnimationFrame(held);
      held = null;
    }
    const sheet = tab.querySelector(".icc-sheet");
    if (pointed || Number(sheet?.dataset.drawing) !== state.drawing) return;
    if (shown === text && sheet.dataset.shown) return;
    [shown, sheet.dataset.shown] = [text, "true"];
    show(state);
  }
  new MutationObserver(look).observe(tab, { childList: true, subtree: true });
  look();

  // These run after the widgets' own handlers, and so our messages follow theirs.
  tab.addEventListener("change", ({ target }) => {
    if (target.closest(".icc-sheet")) point();
    else if (!target.closest(".icc-inbox")) catchUp();
  });
  tab.addEventListener("click", ({ target }) => {
    if (target.dataset.tick) {
      for (const tick of ticks(target.parentElement)) tick.checked = target.dataset.tick === "all";
      point();
    } else if (target.closest(".icc-decides")) {
      // The button is about to go, and the keyboard must not lose its place.
      const place = tab.querySelector(".icc-result-area");
      place.tabIndex = -1;
      place.focus({ preventScroll: true });
      catchUp();
    }
  });

  tab.addEventListener(
    "click",
    (event) => {
      const action = event.target.closest(ACTIONS);
      if (!action || !rounds) return;
      event.preventDefault();
      event.stopPropagation();
      const place = all(ACTIONS).indexOf(action);
      const view = () => [all(ACTIONS).length, tab.querySelector(".icc-question")?.textContent].join();
      const before = view();
      // The entries may have led to a fault or to a new question, which the user must see first.
      held = () => {
        const now = all(ACTIONS)[place];
        if (view() === before && now.closest(".jupyter-widgets").offsetParent) now.click();
      };
    },
    true,
  );

  // The labels open under their button, within the window.
  tab.addEventListener(
    "beforetoggle",
    ({ target }) => {
      if (!target.matches(".icc-sheet [popover]")) return;
      const button = target.previousElementSibling.getBoundingClientRect();
      const top = Math.max(8, Math.min(button.bottom + 2, window.innerHeight - 200));
      target.style.left = `${Math.max(8, Math.min(button.left, window.innerWidth - 228))}px`;
      target.style.top = `${top}px`;
      target.style.maxHeight = `${Math.min(320, window.innerHeight - top - 8)}px`;
    },
    true,
  );

  // Very large files would break the connection, so only their names and sizes are sent.
  function withhold({ target }) {
    const most = Number(tab.querySelector("[data-most-bytes]").dataset.mostBytes);
    const files = [...target.files];
    if (files.reduce((sum, file) => sum + file.size, 0) <= most) return;
    const standIns = new DataTransfer();
    for (const { name, size } of files) {
      standIns.items.add(new File([], name, { type: `withheld/${size}` }));
    }
    target.files = standIns.files;
  }

  // The upload widget keeps its file input out of the page. It shows only as the button clicks it.
  tab.addEventListener(
    "click",
    ({ target }) => {
      if (!target.closest(".widget-upload")) return;
      HTMLInputElement.prototype.click = function () {
        this.addEventListener("change", withhold, true);
        HTMLElement.prototype.click.call(this);
      };
      setTimeout(() => delete HTMLInputElement.prototype.click);
    },
    true,
  );
}
