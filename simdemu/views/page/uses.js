// When each cell of an array is used, laid out as a grid. Its first index runs down.

// A true table has its second index across. Any other array is overwritten in place, so it is
// unrolled: across run the first use of each row, the second, and so on.
class UseGrid {
  // A second index this short is taken for the generations of a buffer.
  static GENERATIONS = 4;

  constructor(recording, array) {
    const number = recording.arrays.indexOf(array);
    const uses = recording.instructions.filter((instruction) => instruction.array === number);
    const written = uses.some((instruction) => instruction.access === "write");
    const buffer = written && (array.ragged || array.rows <= UseGrid.GENERATIONS);
    Object.assign(this, { recording, array, written, used: uses.length > 0 && array.size > 0 });
    this.table = array.dimensions > 1 && !buffer;
    this.accesses = written ? recording.stores : recording.reads;
    this.rows = array.columns;
  }

  // The entries of `accesses` for each row, and how many columns there are. Worked out on demand.
  prepare() {
    if (this.byRow) return;
    const { array, accesses, recording } = this;
    [this.byRow, this.entries, this.columns] = [new Map(), [], this.table ? array.rows : 1];
    accesses.cells.forEach((cell, entry) => {
      const address = recording.columns.cells[cell] - array.firstCell;
      if (address < 0 || address >= array.size) return;
      this.entries.push(entry);
      if (this.table) return;
      const { column: row } = recording.placeOf(array, cell);
      if (!this.byRow.has(row)) this.byRow.set(row, []);
      this.columns = Math.max(this.columns, this.byRow.get(row).push(entry));
    });
  }

  // For a stretch of a row: each cell, and the instruction that used it last, or 0 if none has.
  row(row, start, count, position) {
    const { accesses, recording } = this;
    if (!this.table) {
      return (this.byRow.get(row) ?? []).slice(start, start + count).map((entry) => {
        const number = accesses.numbers[entry];
        return { cell: accesses.cells[entry], number: number <= position ? number : 0 };
      });
    }
    const [{ cells }, first, uses] = [recording.columns, this.array.cellAt(row, start), []];
    let next = countUpTo(cells, first - 1);
    for (let at = 0; at < count; at++) {
      const cell = cells[next] === first + at ? next++ : -1;
      uses.push({
        cell,
        number: cell < 0 ? 0 : (accesses.numbers[accesses.last(cell, position)] ?? 0),
      });
    }
    return uses;
  }

  // The latest instruction to have used the array.
  latest(position) {
    return this.accesses.numbers[this.entries[this.accesses.done(this.entries, position) - 1]] ?? 0;
  }

  // Where the latest use, or else the first, was drawn.
  front(position) {
    const { accesses, entries } = this;
    const last = Math.max(0, accesses.done(entries, position) - 1);
    const places = [];
    for (let at = last; accesses.numbers[entries[at]] === accesses.numbers[entries[last]]; at--) {
      if (entries[at] === undefined) break;
      const place = this.recording.placeOf(this.array, accesses.cells[entries[at]]);
      const turn = () => countUpTo(this.byRow.get(place.column), entries[at]) - 1;
      places.push({ row: place.column, column: this.table ? place.row : turn() });
    }
    return places;
  }

  columnLabel(column) {
    return this.table ? this.array.rowLabel(column) : String(column + 1);
  }

  get across() {
    return this.table ? "second index" : `${this.written ? "write" : "read"} number`;
  }
}
