// Adds controls to each still that book/frames.py wrote, and swaps its frames as they move.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A slider for numbers and a menu for words. The value of either is the number of its stop.
function controlRow({ label, stops, slides, start }) {
  const input = slides
    ? element("input", { type: "range", min: 0, max: stops.length - 1 })
    : element("select", {}, ...stops.map((text, stop) => new Option(text, stop)));
  input.value = start;
  input.setAttribute("aria-label", label);
  const row = element("label", {}, element("span", {}, label), input);
  if (slides) {
    const shown = row.appendChild(element("b", { ariaHidden: "true" }));
    const follow = () => (shown.textContent = input.ariaValueText = stops[input.value]);
    input.addEventListener("input", follow);
    follow();
  }
  return row;
}

function bringToLife(widget) {
  const { controls, frames, folder, outline } = JSON.parse(widget.dataset.frames);
  const panel = element("div", { className: "dials" }, ...controls.map(controlRow));
  widget.prepend(panel);
  const inputs = [...panel.querySelectorAll("input, select")];
  const [image, source, words] = ["img", "source", ".words"].map((s) => widget.querySelector(s));

  const frameAt = (stops) =>
    frames[stops.reduce((index, stop, i) => index * controls[i].stops.length + stop, 0)];
  const position = () => inputs.map((input) => Number(input.value));

  function load([, file, stacked]) {
    if (!file) return Promise.resolve();
    const onPhone = source && matchMedia(source.media).matches;
    return element("img", { src: folder + (onPhone ? stacked : file) }).decode();
  }

  // The picture and its sentence change together, and only if the controls have not moved on.
  async function show() {
    const frame = frameAt(position());
    const arrived = await load(frame).then(() => true, () => false);
    if (frame !== frameAt(position())) return;
    const [sentence, file, stacked] = frame;
    words.textContent = arrived ? sentence : `The picture could not be loaded. ${sentence}`;
    image.style.visibility = file && arrived ? "" : "hidden";
    if (!file || !arrived) return;
    if (source) source.srcset = folder + stacked;
    image.src = folder + file;
    image.alt = outline;
  }

  // A control that is taken in hand fetches the frames along it, so that dragging is smooth.
  function loadAlong(i) {
    controls[i].stops.forEach((_, stop) => {
      const stops = position();
      stops[i] = stop;
      load(frameAt(stops)).catch(() => {});
    });
  }

  inputs.forEach((input, i) => {
    input.addEventListener("input", show);
    input.addEventListener("focus", () => loadAlong(i));
    input.addEventListener("pointerdown", () => loadAlong(i));
  });
}

document.addEventListener("DOMContentLoaded", () =>
  document.querySelectorAll(".frames").forEach(bringToLife),
);
