// What widgets cannot do from Python: roles and keys for screen readers and keyboards, pasting
// and copying. The studio works without this, only less well.
(() => {
  if (window.iccStudio) return;
  window.iccStudio = true;

  const each = (selector, act) => document.querySelectorAll(`.icc-studio ${selector}`).forEach(act);
  const within = (event, selector) => event.target.closest?.(`.icc-studio ${selector}`);
  const FOLD = ".jupyter-widget-Collapse-header";

  function set(element, attributes) {
    for (const [name, value] of Object.entries(attributes)) {
      if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
    }
  }

  function annotate() {
    each(FOLD, (header) => {
      const open = header.parentElement.classList.contains("jupyter-widget-Collapse-open");
      set(header, { role: "button", tabindex: 0, "aria-expanded": open });
    });
    each(".lm-TabBar-content:not(:has(.lm-mod-current)) > :first-child", (tab) => set(tab, { tabindex: 0 }));
    each(".icc-pictured > .icc-inputs", (inputs) => set(inputs, { role: "group", "aria-label": "Entries" }));
    each(".icc-spoken", (answer) => set(answer, { role: "status" }));
    each(".icc-inputs h3", (heading) => set(heading, { "aria-level": 2 }));
    each(".widget-upload", (button) => set(button, { "aria-label": "Upload a file" }));
    each(".icc-checkboxes:has(.widget-checkbox)", (group) => {
      set(group, { role: "group", "aria-label": group.firstElementChild.textContent.trim() });
    });
    // What is wider than the page scrolls, and so a keyboard must be able to reach it.
    each(".icc-report :is(table, figure)", (wide) => set(wide, { tabindex: 0 }));
    each(".icc-copy[hidden]", (button) => (button.hidden = !navigator.clipboard));
  }

  let due = false;
  new MutationObserver(() => {
    if (due) return;
    due = true;
    requestAnimationFrame(() => {
      due = false;
      annotate();
    });
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["class"] });
  annotate();

  document.addEventListener("keydown", (event) => {
    if (within(event, FOLD) && ["Enter", " "].includes(event.key)) {
      event.preventDefault();
      event.target.click();
    }
  });

  // A second table takes the place of the first. In so small a box, joining them would not show.
  document.addEventListener("paste", (event) => {
    const rows = event.clipboardData.getData("text").trim().split("\n");
    if (rows.length > 1) within(event, "textarea")?.select();
  });

  // Pasted cells count at once, while typed ones wait until the box is left.
  document.addEventListener("input", (event) => {
    if (within(event, "textarea") && event.inputType === "insertFromPaste") {
      event.target.dispatchEvent(new Event("change", { bubbles: true }));
    }
  });

  document.addEventListener("click", async (event) => {
    const button = within(event, ".icc-copy");
    if (!button) return;
    const paragraph = button.parentElement.querySelector("blockquote");
    try {
      await navigator.clipboard.writeText(paragraph.textContent);
      button.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(paragraph);
      button.textContent = "Selected: now copy it";
    }
  });
})();
