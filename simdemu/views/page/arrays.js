// The shape of an array: from an element's place in a table to its cell's number, and back.
// The table has a column for each first index, and a row for each of the other indices together.

class ArrayShape {
  constructor(facts) {
    Object.assign(this, facts);
    const asRange = ([start, length]) => ({ start: BigInt(start), length });
    this.ranges = facts.ranges.map(asRange);
    this.columns = this.size ? this.ranges[0].length : 0;
    if (this.ragged) this.#layRaggedRows(facts.rows.map(asRange));
    else this.rows = this.size ? this.size / this.columns : 0;
  }

  #layRaggedRows(ranges) {
    const filled = ranges.filter((range) => range.length);
    const lowest = filled.reduce((low, { start }) => (start < low ? start : low), filled[0]?.start);
    this.ranges[1] = { start: lowest ?? 0n, length: 0 };
    this.tops = ranges.map((range) => (range.length ? Number(range.start - lowest) : 0));
    this.starts = [0];
    ranges.forEach(({ length }, column) => {
      this.starts.push(this.starts[column] + length);
      this.ranges[1].length = Math.max(this.ranges[1].length, this.tops[column] + length);
    });
    this.rows = this.ranges[1].length;
  }

  // -1 where a ragged array has no element.
  cellAt(column, row) {
    if (!this.ragged) return this.firstCell + column * this.rows + row;
    const address = this.starts[column] + row - this.tops[column];
    const exists = row >= this.tops[column] && address < this.starts[column + 1];
    return exists ? this.firstCell + address : -1;
  }

  placeOf(cell) {
    const address = cell - this.firstCell;
    if (!this.ragged) return { column: Math.floor(address / this.rows), row: address % this.rows };
    const column = countUpTo(this.starts, address) - 1;
    return { column, row: this.tops[column] + address - this.starts[column] };
  }

  columnLabel(column) {
    return String(this.ranges[0].start + BigInt(column));
  }

  rowLabel(row) {
    const indices = [];
    for (const { start, length } of this.ranges.slice(1).reverse()) {
      indices.unshift(start + BigInt(row % length));
      row = Math.floor(row / length);
    }
    return indices.join(", ");
  }

  spell(cell) {
    const { column, row } = this.placeOf(cell);
    const rest = this.dimensions > 1 ? `, ${this.rowLabel(row)}` : "";
    return `${this.name}[${this.columnLabel(column)}${rest}]`;
  }
}
