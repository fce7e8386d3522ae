// When each cell of an array is used. Its first index runs down.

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

  // The cell drawn here, and the instruction that used it last: 0 if none has yet.
  at(row, column, position) {
    const { accesses, recording } = this;
    let [cell, entry] = [-1, this.byRow.get(row)?.[column]];
    if (this.table) {
      cell = recording.find(this.array.cellAt(row, column));
      const entries = cell < 0 ? [] : accesses.ofCell(cell);
      entry = entries[accesses.done(entries, position) - 1];
    } else if (entry === undefined) return null;
    else cell = accesses.cells[entry];
    const number = accesses.numbers[entry];
    return { cell, number: number <= position ? number : 0 };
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

class WavefrontView {
  static SMALLEST_CELL = 1.5;
  static SHADES = 32;
  #start = { row: 0, column: 0 };

  constructor(recording, player) {
    this.recording = recording;
    const appeal = ({ table, written, array }) => [table, table || written, array.size, written];
    const difference = (a, b) => appeal(b).map((n, at) => n - appeal(a)[at]).find(Boolean) ?? 0;
    const grids = recording.arrays.map((array) => new UseGrid(recording, array));
    this.grids = grids.filter((grid) => grid.used).sort(difference);
    const [choice, canvas] = [byId("grid-choice"), byId("wavefront")];
    choice.append(...this.grids.map((grid) => new Option(grid.array.name)));
    choice.hidden = !this.grids.length;
    choice.onchange = () => player.redraw();
    canvas.onclick = (event) => {
      const use = this.#under(event);
      if (use) player.ask(use.subject, use.number || undefined);
    };
    canvas.onmousemove = (event) => {
      const use = this.#under(event);
      const when = use?.number ? `instruction ${grouped(use.number)}` : "not yet";
      canvas.title = use ? `${nameOf(recording, use.subject)}: ${when}` : "";
    };
  }

  arrange() {
    const names = ["cell", "orange", "on-orange", "ink", "muted", "panel", "early", "late", "mono"];
    this.paint = Object.fromEntries(names.map((name) => [name, colour(name)]));
    const { early, late } = this.paint;
    this.shades = Array.from({ length: WavefrontView.SHADES }, (_, at) =>
      mixed(early, late, at / (WavefrontView.SHADES - 1)),
    );
    this.fontSize = 0.8 * rem();
    this.canvas = penOf(byId("wavefront"));
  }

  #under({ offsetX, offsetY }) {
    if (!this.frame) return null;
    const { grid, left, top, width, height, rows, columns, position } = this.frame;
    const [across, down] = [(offsetX - left) / width, (offsetY - top) / height].map(Math.floor);
    if (across < 0 || down < 0 || across >= columns || down >= rows) return null;
    const use = grid.at(this.#start.row + down, this.#start.column + across, position);
    return use?.cell >= 0 ? { ...use, subject: { array: grid.array, cell: use.cell } } : null;
  }

  show({ position, asked }) {
    const { pen, width, height } = this.canvas;
    pen.clearRect(0, 0, width, height);
    pen.font = `${this.fontSize}px ${this.paint.mono}`;
    pen.textBaseline = "middle";
    const grid = this.grids[byId("grid-choice").selectedIndex];
    if (!grid) return;
    grid.prepare();
    this.frame = this.#place(grid, position);
    this.#drawAxes();
    this.#drawCells(asked);
  }

  // The size of a cell, and the part of the grid to draw: all of it, or that around the front.
  #place(grid, position) {
    const { fontSize, canvas } = this;
    const labels = [0, grid.rows - 1].map((row) => grid.array.columnLabel(row).length);
    const [left, top] = [fontSize * (1.4 + 0.6 * Math.max(...labels)), 2];
    const [roomAcross, roomDown] = [canvas.width - left - fontSize, canvas.height - 1.9 * fontSize];
    const smallest = WavefrontView.SMALLEST_CELL;
    const height = clamp(roomDown / grid.rows, smallest, 4 * fontSize);
    const fits = roomAcross / grid.columns >= 3;
    const width = fits ? Math.min(roomAcross / grid.columns, 5 * fontSize) : clamp(height, 4, 12);
    const rows = clamp(Math.floor(roomDown / height + 1e-6), 1, grid.rows);
    const columns = clamp(Math.floor(roomAcross / width + 1e-6), 1, grid.columns);
    const front = grid.front(position);
    for (const [axis, size] of [["row", rows], ["column", columns]]) {
      const all = front.length ? front.map((place) => place[axis]) : [0];
      const [low, high] = bounds(all);
      const centred = Math.round((low + high) / 2 - size * (axis === "row" ? 0.5 : 0.6));
      this.#start[axis] = clamp(centred, 0, grid[`${axis}s`] - size);
    }
    return { grid, left, top, width, height, rows, columns, position };
  }

  #drawAxes() {
    const { grid, left, top, width, height, rows, columns } = this.frame;
    const [{ pen }, size] = [this.canvas, this.fontSize];
    const every = (pixels) => [1, 2, 5, 10, 20, 50, 100].find((n) => n >= pixels) ?? 200;
    pen.fillStyle = this.paint.muted;
    pen.textAlign = "right";
    for (let down = 0; down < rows; down++) {
      const label = grid.array.columnLabel(this.#start.row + down);
      if (Number(label) % every((1.05 * size) / height) !== 0) continue;
      pen.fillText(label, left - 0.4 * size, Math.max(size / 2, top + (down + 0.5) * height));
    }
    pen.textAlign = "center";
    const longest = grid.columnLabel(this.#start.column + columns - 1).length;
    const apart = every((0.6 * size * (longest + 0.7)) / width);
    for (let across = 0; across < columns; across++) {
      const label = grid.columnLabel(this.#start.column + across);
      if ((Number(label) || this.#start.column + across) % apart !== 0) continue;
      pen.fillText(label, left + (across + 0.5) * width, top + rows * height + 0.8 * size);
    }
  }

  #drawCells(asked) {
    const { grid, left, top, width, height, rows, columns, position } = this.frame;
    const [{ pen }, { recording, paint, shades }] = [this.canvas, this];
    // The front is an outer iteration; in a run with only one, an instruction.
    const frontOf = (n) => (recording.totals.iterations > 1 ? recording.iterationAt(n) : n);
    const front = frontOf(grid.latest(position));
    const span = recording.last - recording.before;
    const gap = Math.min(width, height) >= 7 ? 1.5 : 0;
    const snap = (pixels) => Math.round(pixels * devicePixelRatio) / devicePixelRatio;
    const digits = String(recording.totals.iterations).length;
    const numbered = height >= 1.15 * this.fontSize && width >= this.fontSize * (0.6 * digits + 0.3);
    const [byColour, labels, outlined] = [new Map(), [], []];
    for (let down = 0; down < rows; down++) {
      for (let across = 0; across < columns; across++) {
        const use = grid.at(this.#start.row + down, this.#start.column + across, position);
        if (!use) continue;
        const [x, y] = [snap(left + across * width), snap(top + down * height)];
        const [right, bottom] = [snap(left + (across + 1) * width), snap(top + (down + 1) * height)];
        const box = [x, y, right - x - gap, bottom - y - gap];
        let fill = paint.cell;
        if (use.number) {
          const iteration = recording.iterationAt(use.number);
          // Every other iteration is a little deeper, so that old fronts stay visible.
          const depth = (0.78 * (use.number - recording.before)) / span + (gap ? 0.22 * (iteration % 2) : 0.11);
          const shade = shades[Math.round(depth * (shades.length - 1))];
          fill = frontOf(use.number) === front ? paint.orange : shade;
          if (numbered && recording.totals.iterations > 1) labels.push([iteration, box, fill]);
        }
        const isAsked = asked?.array === grid.array && asked.cell === use.cell && grid.table;
        if (isAsked || (use.number === position && position && gap)) outlined.push(box);
        if (!byColour.has(fill)) byColour.set(fill, []);
        byColour.get(fill).push(box);
      }
    }
    for (const [fill, boxes] of byColour) {
      pen.fillStyle = fill;
      for (const box of boxes) pen.fillRect(...box);
    }
    for (const [iteration, [x, y, boxWidth, boxHeight], fill] of labels) {
      pen.fillStyle = isLight(fill) ? "#101820" : "#ffffff";
      pen.fillText(iteration, x + boxWidth / 2, y + boxHeight / 2 + 0.5);
    }
    const key = numbered && recording.totals.iterations > 1 ? "    in a cell: its iteration" : "";
    update(byId("grid-axes"), "textContent", `↓ first index    → ${grid.across}${key}`);
    Object.assign(pen, { strokeStyle: paint.ink, lineWidth: 2 });
    for (const box of outlined) pen.strokeRect(...box);
  }
}

const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.trim().slice(at, at + 2), 16));

function mixed(from, to, share) {
  const parts = channels(from).map((level, at) => level + share * (channels(to)[at] - level));
  return `#${parts.map((level) => Math.round(level).toString(16).padStart(2, "0")).join("")}`;
}

function isLight(hex) {
  const [red, green, blue] = channels(hex);
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 122;
}
