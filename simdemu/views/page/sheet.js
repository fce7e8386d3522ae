// A table of any size, of which only what fits is in the document. Columns that do not fit side
// by side go on in bands below, and sliders reach the rest.
//
// Its layout is {name, columns, rows, characters, labelCharacters, columnLabel, rowLabel}.

class Sheet {
  #cells = make("div", "cells");
  #across = make("input", "across");
  #down = make("input", "down");
  #start = { column: 0, row: 0 };
  #shown = { columns: 1, rows: 1, bands: 1 };
  #contentOf = null;

  constructor(layout, ask) {
    this.layout = layout;
    this.element = make("div", "sheet", this.#cells, this.#down, this.#across);
    for (const [slider, axis] of [
      [this.#across, "column"],
      [this.#down, "row"],
    ]) {
      Object.assign(slider, { type: "range", ariaLabel: `${layout.name}: first ${axis}` });
      slider.oninput = () => this.#slide(axis, slider.valueAsNumber);
    }
    this.#cells.onclick = ({ target }) => target.subject && ask(target.subject);
    this.element.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  // How many columns fit in this width, and at what size of type: a little smaller, if that makes
  // room for them all. A cell's padding takes one more character.
  #fitting(width) {
    const { characters, labelCharacters, columns } = this.layout;
    const fitting = (size) => {
      const character = 0.603 * size * rem();
      const room = width - (labelCharacters + 1) * character - 0.7 * rem();
      return clamp(Math.floor(room / ((characters + 1) * character + 2)), 1, columns);
    };
    const size = [0.95, 0.9, 0.85, 0.8, 0.75].find((size) => fitting(size) === columns) ?? 0.9;
    return { columns: fitting(size), size };
  }

  // The lines that would show all of it.
  linesWanted(width) {
    return Math.ceil(this.layout.columns / this.#fitting(width).columns) * (this.layout.rows + 1);
  }

  arrange(width, lines) {
    const { layout } = this;
    let { columns, size } = this.#fitting(width);
    this.#cells.style.fontSize = `${size}rem`;
    const rows = clamp(lines - 1, 1, layout.rows);
    const bands = clamp(Math.floor(lines / (rows + 1)), 1, Math.ceil(layout.columns / columns));
    columns = Math.min(columns, Math.ceil(layout.columns / bands));
    this.#shown = { columns, rows, bands };
    const widest = Math.max(layout.characters, 6) + 2;
    const column = `minmax(${layout.characters + 1}ch, ${widest}ch)`;
    this.#cells.style.gridTemplateColumns = `${layout.labelCharacters + 1}ch repeat(${columns}, ${column})`;
    const count = bands * (rows + 1) * (columns + 1);
    this.#cells.replaceChildren(...Array.from({ length: count }, () => make("button")));
    this.#across.max = Math.max(0, layout.columns - columns * bands);
    this.#down.max = layout.rows - rows;
    for (const slider of [this.#across, this.#down]) slider.hidden = slider.max === "0";
    this.#start.column = Math.min(this.#start.column, this.#across.max);
    this.#start.row = Math.min(this.#start.row, this.#down.max);
  }

  // `contentOf(column, row)` gives {text, className, title, subject}, or null for a gap.
  // The places in `focus` are brought into view; of too many, the first.
  show(contentOf, focus = []) {
    const sizes = { column: this.#shown.columns * this.#shown.bands, row: this.#shown.rows };
    for (const axis of ["column", "row"]) {
      const all = focus.map((place) => place[axis]).filter((at) => at !== undefined);
      if (!all.length) continue;
      let [low, high] = bounds(all);
      if (high - low >= sizes[axis]) high = low + sizes[axis] - 1;
      const count = this.layout[`${axis}s`];
      this.#start[axis] = follow(this.#start[axis], sizes[axis], count, low, high);
      // Rows follow what can be seen of the columns.
      const seen = (at) => at >= this.#start[axis] && at < this.#start[axis] + sizes[axis];
      focus = focus.filter((place) => seen(place[axis]));
    }
    this.#contentOf = contentOf;
    this.#fill();
  }

  rewindRows() {
    this.#start.row = 0;
  }

  #slide(axis, start) {
    const slider = axis === "row" ? this.#down : this.#across;
    const [was, now] = [this.#start[axis], clamp(start, 0, Number(slider.max))];
    this.#start[axis] = now;
    this.#fill();
    return now !== was;
  }

  #wheel(event) {
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY) || event.shiftKey;
    const axis = sideways ? "column" : "row";
    const way = Math.sign(sideways ? event.deltaX || event.deltaY : event.deltaY);
    if (this.#slide(axis, this.#start[axis] + way)) event.preventDefault();
  }

  #fill() {
    const { columns, rows, bands } = this.#shown;
    let element = this.#cells.firstChild;
    for (let band = 0; band < bands; band++) {
      for (let down = -1; down < rows; down++) {
        for (let across = -1; across < columns; across++) {
          const column = across < 0 ? null : this.#start.column + band * columns + across;
          fillCell(element, this.#content(band, column, down < 0 ? null : this.#start.row + down));
          element = element.nextSibling;
        }
      }
    }
    update(this.#across, "value", String(this.#start.column));
    update(this.#down, "value", String(this.#start.row));
  }

  #content(band, column, row) {
    const { layout } = this;
    if (column === null && row === null)
      return { text: band ? "" : layout.name, className: "name" };
    if (column === null) return { text: layout.rowLabel(row), className: layout.rowClass };
    if (column >= layout.columns) return null;
    if (row === null) return { text: layout.columnLabel(column), className: "label" };
    return this.#contentOf(column, row);
  }
}

function fillCell(button, content) {
  const { text = "", className = "", title = "", subject = null } = content ?? {};
  update(button, "textContent", text);
  update(button, "className", className);
  update(button, "title", title);
  update(button, "disabled", !subject);
  button.subject = subject;
}

// The content of a cell that holds a number.
function numberCell(recording, subject, value, classes) {
  return {
    text: spellShort(value),
    className: ["cell", ...Object.keys(classes).filter((name) => classes[name])].join(" "),
    title: `${nameOf(recording, subject)} = ${spellExact(value)}`,
    subject,
  };
}
