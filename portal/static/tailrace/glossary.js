// An abbreviation explains itself where it first stands, and again at the foot of the page, for those with no pointer.
(() => {
  const meanings = JSON.parse(document.getElementById("acronyms").textContent);
  const pattern = new RegExp(`\\b(${Object.keys(meanings).join("|")})(?![A-Za-z])`, "g");
  const walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
  const seen = new Set();

  for (let text = walker.nextNode(); text; text = walker.nextNode()) {
    if (text.parentElement.closest("script, textarea, select, pre, code, footer")) continue;
    const found = [...text.data.matchAll(pattern)].find((each) => !seen.has(each[1]));
    if (!found) continue;
    seen.add(found[1]);
    if (text.parentElement.closest("abbr")) continue;
    const word = text.splitText(found.index);
    word.splitText(found[1].length);
    const abbr = Object.assign(document.createElement("abbr"), { title: meanings[found[1]] });
    word.replaceWith(abbr);
    abbr.append(word);
  }

  const glossary = document.getElementById("glossary");
  glossary.textContent = [...seen].sort().map((name) => `${name}: ${meanings[name]}.`).join(" ");
  glossary.hidden = !seen.size;
})();
