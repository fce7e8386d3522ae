// The arrays and the inputs, with the cells just read or written marked.

class MemoryView {
  constructor(recording, player, widths) {
    this.recording = recording;
    const arrays = recording.arrays.filter((array) => array.size).sort((a, b) => a.given - b.given);
    const labelLengths = arrays.flatMap((array) => [
      array.name.length,
      ...[0, array.rows - 1].map((row) => array.rowLabel(row).length),
    ]);
    this.sheets = new Map();
    for (const array of arrays) {
      const ends = [0, array.columns - 1].map((column) => array.columnLabel(column).length);
      const layout = {
        name: array.name,
        columns: array.columns,
        rows: array.rows,
        characters: Math.max(widths.get(array), ...ends),
        labelCharacters: Math.min(12, Math.max(...labelLengths)),
        columnLabel: (column) => array.columnLabel(column),
        rowLabel: (row) => array.rowLabel(row),
        rowClass: "label",
      };
      const sheet = new Sheet(layout, (subject) => player.ask(subject));
      byId("arrays").append(sheet.element);
      this.sheets.set(array, sheet);
    }
    const { addresses } = recording.columns;
    const arrayNumbers = addresses.map((address) => recording.instructions[address].array ?? -1);
    this.lastAccess = latestByKey(arrayNumbers, recording.arrays.length);
    if (!arrays.length) byId("arrays").append("This program has no arrays.");
  }

  // Share out the lines: a few each, and the rest in turn to those that can use more.
  arrange() {
    const box = byId("arrays");
    const width = box.clientWidth - 1.4 * rem();
    const shares = [...this.sheets.values()].map((sheet) => {
      const lines = Math.min(sheet.layout.rows, 3) + 1;
      return { sheet, lines, wanted: sheet.linesWanted(width) };
    });
    // What the arrays do not need goes to the wavefront.
    const needed = shares.reduce((sum, { wanted }) => sum + 1.5 * wanted + 0.3, 2.6);
    byId("right").style.setProperty("--arrays", `${needed}rem`);
    const height = (box.clientHeight - 0.2 * rem()) / (1.5 * rem());
    // A table that is cut has a slider under it.
    const fitsWhole = shares.reduce((sum, { wanted }) => sum + wanted + 0.15, 0) <= height;
    const spent = ({ lines, wanted }) => lines + (lines < wanted && !fitsWhole ? 0.55 : 0.15);
    let spare = height - shares.reduce((sum, share) => sum + spent(share), 0);
    for (let given = true; given;) {
      given = false;
      for (const share of shares) {
        const { rows } = share.sheet.layout;
        const more = share.lines <= rows ? 1 : rows + 1;
        if (share.lines >= share.wanted || more > spare) continue;
        share.lines += more;
        spare -= more;
        given = true;
      }
    }
    for (const { sheet, lines } of shares) sheet.arrange(width, lines);
  }

  show({ position, event, asked }) {
    const { recording } = this;
    for (const [array, sheet] of this.sheets) {
      const touched = new Set(event?.array === array ? event.cells : []);
      const contentOf = (column, row) => {
        const cellNumber = array.cellAt(column, row);
        if (cellNumber < 0) return null;
        const subject = { array, cell: recording.find(cellNumber) };
        if (subject.cell < 0) {
          return { text: "…", className: "label", title: "Not used in this part of the run" };
        }
        const { value, number, earlier } = lookUp(recording, subject, position);
        return numberCell(recording, subject, value, {
          read: touched.has(subject.cell) && event.instruction.access === "read",
          written: touched.has(subject.cell) && event.instruction.access === "write",
          untouched: !array.given && !earlier && number === undefined,
          asked: asked?.cell === subject.cell,
        });
      };
      const focus = asked?.array === array ? [asked.cell] : this.#lastTouched(array, position);
      sheet.show(
        contentOf,
        focus.map((cell) => recording.placeOf(array, cell)),
      );
    }
    this.wanted = this.sheets.get(asked?.array ?? event?.array)?.element;
  }

  #lastTouched(array, position) {
    const { recording } = this;
    const at = this.lastAccess(recording.arrays.indexOf(array), position - recording.before - 1);
    if (at !== undefined) return [...recording.event(recording.before + at + 1).cells];
    // Before its first use, show where the cells that the page holds begin.
    const cell = countUpTo(recording.columns.cells, array.firstCell - 1);
    return recording.columns.cells[cell] < array.firstCell + array.size ? [cell] : [];
  }

  scroll() {
    if (this.wanted) reveal(byId("arrays"), this.wanted);
  }
}
