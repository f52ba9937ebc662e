// Sphinx knows which pages hold each word, but not how often or in what order. This ranks a page
// by how often it says the whole phrase, and links to the section that says it most.

const PHRASE = (new URLSearchParams(location.search).get("q") ?? "").toLowerCase().trim();

function mostAbout(page, phrase) {
  let best = { count: 0 };
  let total = 0;
  for (const [anchor, text] of PASSAGES[page]) {
    const count = text.toLowerCase().split(phrase).length - 1;
    total += count;
    const better = anchor === "exercises" ? count && !best.count : count > best.count;
    if (better) best = { count, anchor, text, phrase };
  }
  return { ...best, total };
}

function excerpt({ text, phrase }) {
  const at = text.toLowerCase().indexOf(phrase);
  const start = at > 80 ? text.indexOf(" ", at - 80) + 1 : 0;
  const stop = text.indexOf(" ", at + phrase.length + 100);
  return (start ? "…" : "") + (stop < 0 ? text.slice(start) : `${text.slice(start, stop)}…`);
}

Scorer.score = (result) => {
  const [page, , anchor, , score, , kind] = result;
  if (kind !== "text") return anchor && kind === "title" ? score + 10 : score;
  const whole = mostAbout(page, PHRASE);
  const shown = [whole, ...splitQuery(PHRASE).map((word) => mostAbout(page, word))];
  const found = shown.find(({ count }) => count);
  if (found) result.splice(2, 2, `#${found.anchor}`, excerpt(found));
  // An interface page repeats a term in every docstring, and its names are listed anyway.
  if (page.startsWith("interface/")) return score;
  const weight = page.includes("/assignments/") ? 0.6 : 1; // They ask, where a lesson explains.
  return weight * (score + 4 * Math.log2(1 + whole.total));
};
