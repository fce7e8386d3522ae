// The recorded run. Nothing is executed here: each question is a search in what data.py listed,
// and its answer depends on the position alone, never on the way there.

async function loadRecording() {
  const description = JSON.parse(byId("description").textContent);
  const text = atob(byId("columns").textContent);
  const packed = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) packed[at] = text.charCodeAt(at);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const columns = {};
  let offset = 0;
  for (const [name, kind, length] of description.columns) {
    const numbers = new Float64Array(buffer, offset, length);
    if (kind === "words") {
      columns[name] = { values: numbers, indices: new BigInt64Array(buffer, offset, length) };
    } else {
      for (let at = 1; at < length; at++) numbers[at] += numbers[at - 1];
      columns[name] = numbers;
    }
    offset += 8 * length;
  }
  return new Recording(description, columns);
}

// The reads, or the stores, in order: an entry for each lane of each.
class Accesses {
  constructor(cells, starts, cellCount, before) {
    Object.assign(this, { cells, starts, before });
    this.latest = latestByKey(cells, cellCount);
    this.numbers = new Float64Array(cells.length);
    for (let at = 1; at < starts.length; at++) {
      this.numbers.fill(before + at, starts[at - 1], starts[at]);
    }
  }

  // The latest entry for a cell that has happened.
  last(cell, position) {
    return this.latest(cell, this.starts[position - this.before] - 1);
  }

  // How many of these entries have happened.
  done(entries, position) {
    return countUpTo(entries, this.starts[position - this.before] - 1);
  }
}

// A cell is known by its place among those that the page holds; `find` gives that.
class Recording {
  constructor(description, columns) {
    Object.assign(this, description);
    this.columns = columns;
    this.arrays = description.arrays.map((facts) => new ArrayShape(facts));
    this.before = Math.max(0, this.first - 1);
    const cellCount = columns.cells.length;
    this.reads = new Accesses(columns.read, columns.readAt, cellCount, this.before);
    this.stores = new Accesses(columns.written, columns.writtenAt, cellCount, this.before);
    const gives = (at) => columns.resultsAt[at + 1] > columns.resultsAt[at];
    const targets = columns.addresses.map((address, at) =>
      gives(at) ? (this.instructions[address].target ?? -1) : -1,
    );
    this.lastSetting = latestByKey(targets, this.registers.length);
    this.regroupings = [];
    columns.addresses.forEach((address, at) => {
      if (this.instructions[address].regroups) this.regroupings.push(at);
    });
  }

  // The lanes that hold an iteration, and those of them that are enabled.
  group(position) {
    const { groups, seats, seatsAt, enabled, enabledAt } = this.columns;
    const at = groups[position - this.before];
    return {
      seats: seats.subarray(seatsAt[at], seatsAt[at + 1]),
      enabled: enabled.subarray(enabledAt[at], enabledAt[at + 1]),
    };
  }

  // The instruction that led to this position; null at the start. Its lanes, cells and results
  // are in the same order, and a lane's place in it is its rank.
  event(number) {
    const at = number - this.before - 1;
    if (at < 0) return null;
    const { addresses, hops, inLanes, results, resultsAt } = this.columns;
    const instruction = this.instructions[addresses[at]];
    const array = this.arrays[instruction.array];
    const accesses = instruction.access === "read" ? this.reads : this.stores;
    const holder = this.registers[instruction.target] ?? array;
    return {
      number,
      address: addresses[at],
      instruction,
      array,
      lanes: this.group(number).enabled,
      inLanes: inLanes[at] === 1,
      hops: hops[at + 1] - hops[at],
      cells: accesses.cells.subarray(accesses.starts[at], accesses.starts[at + 1]),
      results: wordsOf(results, holder).subarray(resultsAt[at], resultsAt[at + 1]),
    };
  }

  // The address of the instruction that comes next.
  upcoming(position) {
    return position < this.last ? this.columns.addresses[position - this.before] : this.counter;
  }

  countsAt(position) {
    const counts = { memory: this.counts.memory, instructions: position };
    for (const name of ["steps", "work", "index", "moves", "control", "hops", "farthest"]) {
      const [earlier, since] = [this.counts[name], this.columns[name][position - this.before]];
      counts[name] = name === "farthest" ? Math.max(earlier, since) : earlier + since;
    }
    return counts;
  }

  iterationAt(position) {
    return this.iteration + countUpTo(this.columns.iterationStarts, position);
  }

  // -1 for a cell of a large array that no instruction on this page touches.
  find(cellNumber) {
    const cell = countUpTo(this.columns.cells, cellNumber) - 1;
    return this.columns.cells[cell] === cellNumber ? cell : -1;
  }

  placeOf(array, cell) {
    return array.placeOf(this.columns.cells[cell]);
  }

  // What a cell holds, and the instruction and rank that wrote it, if the page has that.
  inCell(array, cell, position) {
    const entry = this.stores.last(cell, position);
    if (entry === undefined) return { value: wordsOf(this.columns.contents, array)[cell] };
    const number = this.stores.numbers[entry];
    const at = number - this.before - 1;
    const rank = entry - this.stores.starts[at];
    const value = wordsOf(this.columns.results, array)[this.columns.resultsAt[at] + rank];
    return { value, number, rank };
  }

  // The same for a register, by lane; that of a scalar is under null. Empty if it is not set.
  inRegister(register, position) {
    const { results, resultsAt, opening } = this.columns;
    const words = wordsOf(results, register);
    const seats = register.vector ? this.group(position).seats : [null];
    const regrouped = countUpTo(this.regroupings, position - this.before - 1);
    const since = register.vector && regrouped ? this.regroupings[regrouped - 1] : -1;
    const held = new Map();
    let at = this.lastSetting(register.number, position - this.before - 1);
    for (
      ;
      at >= since && held.size < seats.length;
      at = this.lastSetting(register.number, at - 1)
    ) {
      const number = this.before + at + 1;
      (register.vector ? this.group(number).enabled : seats).forEach((lane, rank) => {
        if (!held.has(lane)) held.set(lane, { value: words[resultsAt[at] + rank], number, rank });
      });
    }
    const opened = since < 0 ? opening[register.number] : -1;
    if (opened < 0 && !held.size) return held;
    const zero = register.value ? 0 : 0n;
    seats.forEach((lane, slot) => {
      const earlier = { value: words[opened + slot], earlier: !register.size };
      if (!held.has(lane)) held.set(lane, opened < 0 ? { value: zero } : earlier);
    });
    return held;
  }

  // The characters needed for all that these registers or arrays ever hold, as a Map.
  widths() {
    const widest = new Map([...this.registers, ...this.arrays].map((each) => [each, new Widest()]));
    const { cells, contents, opening, results } = this.columns;
    for (const array of this.arrays) {
      const [start, stop] = [0, array.size].map((n) => countUpTo(cells, array.firstCell + n - 1));
      for (const number of wordsOf(contents, array).subarray(start, stop)) {
        widest.get(array).note(number);
      }
    }
    for (const register of this.registers) {
      const at = opening[register.number];
      if (at >= 0) widest.get(register).note(wordsOf(results, register)[at]);
    }
    for (let number = this.before + 1; number <= this.last; number++) {
      const event = this.event(number);
      const holder = widest.get(this.registers[event.instruction.target] ?? event.array);
      for (const result of event.results) holder.note(result);
    }
    return new Map([...widest].map(([holder, each]) => [holder, each.characters]));
  }
}

function wordsOf(words, holder) {
  return holder?.value ? words.values : words.indices;
}
