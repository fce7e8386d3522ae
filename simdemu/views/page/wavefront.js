// The wavefront: a grid of uses, coloured by when they happened.

class WavefrontView {
  static SMALLEST_CELL = 1.5;
  static SHADES = 32;
  #start = { row: 0, column: 0 };
  #drawn = null;

  constructor(recording, player) {
    this.recording = recording;
    const appeal = ({ table, written, array }) => [table, table || written, array.size, written];
    const difference = (a, b) =>
      appeal(b)
        .map((n, at) => n - appeal(a)[at])
        .find(Boolean) ?? 0;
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
    this.paint = Object.fromEntries(names.map((name) => [name, styled(name)]));
    const { early, late, mono } = this.paint;
    this.shades = Array.from({ length: WavefrontView.SHADES }, (_, at) =>
      mixed(early, late, at / (WavefrontView.SHADES - 1)),
    );
    this.fontSize = 0.8 * rem();
    this.canvas = penOf(byId("wavefront"));
    Object.assign(this.canvas.pen, { font: `${this.fontSize}px ${mono}`, textBaseline: "middle" });
    this.#drawn = null;
  }

  #under({ offsetX, offsetY }) {
    if (!this.frame) return null;
    const { grid, left, top, width, height, rows, columns, position } = this.frame;
    const [across, down] = [(offsetX - left) / width, (offsetY - top) / height].map(Math.floor);
    if (across < 0 || down < 0 || across >= columns || down >= rows) return null;
    const [use] = grid.row(this.#start.row + down, this.#start.column + across, 1, position);
    return use?.cell >= 0 ? { ...use, subject: { array: grid.array, cell: use.cell } } : null;
  }

  show({ position, asked }) {
    const { pen, width, height } = this.canvas;
    const grid = this.grids[byId("grid-choice").selectedIndex];
    if (!grid) return;
    grid.prepare();
    // Most instructions leave the picture as it is.
    const latest = grid.latest(position);
    const picture = [grid.array.name, latest, latest === position, asked?.cell].join();
    if (picture === this.#drawn) return;
    this.#drawn = picture;
    pen.clearRect(0, 0, width, height);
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
    for (const [axis, size] of [
      ["row", rows],
      ["column", columns],
    ]) {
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
    const [{ pen }, scale] = [this.canvas, devicePixelRatio];
    const edges = (start, size, count) =>
      Array.from({ length: count + 1 }, (_, at) => Math.round((start + at * size) * scale) / scale);
    const [xs, ys] = [edges(left, width, columns), edges(top, height, rows)];
    const gap = Math.min(width, height) >= 7 ? 1.5 : 0;
    const fillOf = this.#painter(grid.latest(position), gap > 0);
    const digits = String(this.recording.totals.iterations).length;
    const roomy = height >= 1.15 * this.fontSize && width >= this.fontSize * (0.6 * digits + 0.3);
    const numbered = roomy && this.recording.totals.iterations > 1;
    const outlined = [];
    for (let down = 0; down < rows; down++) {
      const uses = grid.row(this.#start.row + down, this.#start.column, columns, position);
      const fills = uses.map(({ number }) => fillOf(number));
      let from = 0;
      uses.forEach(({ cell, number }, across) => {
        // Small cells of one colour run together, and are drawn as one.
        if (!gap && fills[across] === fills[across + 1]) return;
        const box = [
          xs[from],
          ys[down],
          xs[across + 1] - xs[from] - gap,
          ys[down + 1] - ys[down] - gap,
        ];
        from = across + 1;
        pen.fillStyle = fills[across];
        pen.fillRect(...box);
        if (numbered && number) this.#label(this.recording.iterationAt(number), box, fills[across]);
        const isAsked = grid.table && asked?.cell === cell;
        if (gap && (isAsked || (number && number === position))) outlined.push(box);
      });
    }
    Object.assign(pen, { strokeStyle: this.paint.ink, lineWidth: 2 });
    for (const box of outlined) pen.strokeRect(...box);
    const key = numbered ? "    in a cell: its iteration" : "";
    update(byId("grid-axes"), "textContent", `↓ first index    → ${grid.across}${key}`);
  }

  // From the number of the instruction that used a cell, to the cell's colour.
  #painter(latest, striped) {
    const { recording, paint, shades } = this;
    const starts = recording.columns.iterationStarts;
    // The front is an outer iteration; in a run with only one, an instruction.
    const front =
      recording.totals.iterations > 1 ? (starts[countUpTo(starts, latest) - 1] ?? 0) : latest;
    return (number) => {
      if (!number || number >= front) return number ? paint.orange : paint.cell;
      const age = (number - recording.before) / (recording.last - recording.before);
      // Every other iteration is a little deeper, so that old fronts stay visible.
      const stripe = striped ? recording.iterationAt(number) % 2 : 0.5;
      return shades[Math.round((0.78 * age + 0.22 * stripe) * (shades.length - 1))];
    };
  }

  #label(text, [x, y, width, height], fill) {
    const { pen } = this.canvas;
    pen.fillStyle = isLight(fill) ? "#101820" : "#ffffff";
    pen.fillText(text, x + width / 2, y + height / 2 + 0.5);
  }
}
