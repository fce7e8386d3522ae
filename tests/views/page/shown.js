// What a viewer can see on the page, read from the document alone.
() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const text = (id) => document.getElementById(id).textContent;
  const cells = (selector) =>
    all(`${selector} .cell[title*=" = "]`).map(({ title, textContent, classList }) => {
      const [name, exact] = title.split(" = ");
      const mark = ["read", "written"].find((each) => classList.contains(each)) ?? null;
      return { name, exact, text: textContent, mark };
    });
  const numberOf = (selector) => all(selector).map((item) => Number(item.firstChild.textContent));
  return {
    instruction: text("at-instruction"),
    iteration: text("at-iteration"),
    counts: Object.fromEntries(all("#counts dd").map((dd) => [dd.id.slice(6), dd.textContent])),
    line: numberOf("#source .current, #source .failed"),
    address: numberOf("#instructions .current, #instructions .failed"),
    enabled: all("#ring .lane").flatMap((dot, lane) => (dot.matches(".enabled") ? [lane] : [])),
    bits: all(".bit").map((bit) => [Number(bit.title.split(" ")[1]), bit.textContent]),
    arrows: all("#ring .arrow").map(({ dataset }) => [Number(dataset.from), Number(dataset.to)]),
    registers: cells("#registers"),
    cells: cells("#arrays"),
    cut: all(".cell").filter((cell) => cell.scrollWidth > cell.clientWidth).map((c) => c.title),
  };
};
