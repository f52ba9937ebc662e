// Starts reveal.js on a lecture, and lets its keys and a widget's controls share the keyboard.

window.MathJax = { svg: { fontCache: "local" }, options: { enableMenu: false } };

function toggleNotes() {
  Reveal.configure({ showNotes: !Reveal.getConfig().showNotes });
  Reveal.layout(); // The notes take their room from the slide.
}

Reveal.initialize({
  width: 1280,
  height: 720,
  margin: 0.02,
  maxScale: 4,
  display: "flex",
  center: false,
  hash: true,
  slideNumber: "c/t",
  transition: "none",
  controlsTutorial: false,
  scrollActivationWidth: null,
  pdfSeparateFragments: false,
  plugins: [RevealNotes],
});
Reveal.addKeyBinding({ keyCode: 78, key: "N", description: "Notes on this screen" }, toggleNotes);
document.querySelector(".keys button").addEventListener("click", (event) => {
  toggleNotes();
  event.target.blur();
});
for (const event of ["ready", "slidechanged"]) {
  Reveal.on(event, () => (document.querySelector(".keys").hidden = !Reveal.isFirstSlide()));
}

document.addEventListener("DOMContentLoaded", () => {
  // The speaker's window holds copies of the deck. A control moved in one moves in all.
  const copies = new BroadcastChannel(location.pathname);
  const inputs = [...document.querySelectorAll(".frames :is(input, select)")];
  copies.onmessage = ({ data: [i, value] }) => {
    inputs[i].value = value;
    inputs[i].dispatchEvent(new Event("input"));
  };

  inputs.forEach((input, i) => {
    input.dataset.preventSwipe = "";
    input.addEventListener("input", (event) => {
      if (event.isTrusted) copies.postMessage([i, input.value]);
    });
    // A control keeps the arrows only if it was reached by Tab, and never a clicker's page keys.
    let byPointer = false;
    input.addEventListener("pointerdown", () => (byPointer = true));
    input.addEventListener("blur", () => (byPointer = false));
    input.addEventListener("keydown", (event) => {
      if (["Tab", "Shift", "Enter"].includes(event.key)) return;
      if (!byPointer && /^(Arrow|Home|End)/.test(event.key)) return event.stopPropagation();
      input.blur();
      event.preventDefault();
    });
  });
});
