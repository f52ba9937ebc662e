// Tell screen readers what ipywidgets cannot: the names of sliders, and that the answer changes.
const set = (element, name, value) => {
  if (element.getAttribute(name) !== value) element.setAttribute(name, value);
};
const label = () => {
  for (const dial of root.querySelectorAll(".icc-dial")) {
    const labels = dial.querySelectorAll(".widget-text label");
    dial.querySelectorAll(".noUi-handle, .ui-slider-handle").forEach((handle, i) => {
      if (labels[i]) set(handle, "aria-label", `${labels[i].textContent} (slider)`);
    });
  }
  for (const readout of root.querySelectorAll(".icc-readout")) set(readout, "role", "status");
  for (const picture of root.querySelectorAll("img[title]")) set(picture, "alt", picture.title);
};
new MutationObserver(label).observe(root, {
  childList: true,
  subtree: true,
  attributeFilter: ["title"],
});
label();
