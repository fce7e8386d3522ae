// The control unit's scalar registers, and each lane's enable bit and vector registers.

class RegisterView {
  constructor(recording, player, widths) {
    this.recording = recording;
    // One name may serve an index here and a value there; they share a place.
    const named = (vector) => {
      const byName = new Map();
      const registers = recording.registers.filter((each) => each.vector === vector && !each.size);
      for (const register of registers.sort((a, b) => a.temporary - b.temporary)) {
        byName.set(register.name, [...(byName.get(register.name) ?? []), register]);
      }
      return [...byName.values()];
    };
    [this.scalars, this.vectors] = [named(false), named(true)];
    const widest = (registers) => registers.reduce((most, r) => Math.max(most, widths.get(r)), 1);
    this.buttons = this.scalars.map((registers) => {
      const button = byId("scalars").appendChild(make("button"));
      button.dataset.name = registers[0].name;
      button.style.minWidth = `calc(${registers[0].name.length + 1 + widest(registers)}ch + 0.8rem)`;
      button.onclick = () => player.ask(button.subject);
      return button;
    });
    const labels = ["enabled", ...this.vectors.map(([register]) => register.name)];
    // The vector registers that are set, which are all that the table lists.
    this.rows = [];
    const layout = {
      name: "lane",
      columns: recording.lanes,
      rows: labels.length,
      characters: Math.max(widest(this.vectors.flat()), String(recording.lanes - 1).length),
      labelCharacters: Math.min(
        14,
        labels.reduce((most, { length }) => Math.max(most, length), 0),
      ),
      columnLabel: String,
      rowLabel: (row) => (row ? (this.rows[row - 1]?.register.name ?? "") : labels[0]),
      rowClass: "register",
    };
    this.sheet = new Sheet(layout, (subject) => player.ask(subject));
    byId("registers").append(this.sheet.element);
  }

  arrange() {
    const [box, scalars] = [byId("registers"), byId("scalars")];
    const lines = Math.floor(
      (box.clientHeight - scalars.offsetHeight - 1.3 * rem()) / (1.5 * rem()),
    );
    this.sheet.arrange(scalars.clientWidth, Math.max(4, lines));
  }

  // Of the registers of one name, that which was set last, and what it holds.
  #latest(registers, position) {
    const { recording } = this;
    const setAt = (register) => {
      const last = recording.lastSetting(register.number, position - recording.before - 1);
      return last ?? (register.newest ? -1 : -2);
    };
    const register = registers.reduce((best, each) => (setAt(each) > setAt(best) ? each : best));
    return { register, held: recording.inRegister(register, position) };
  }

  show({ position, event, group, asked }) {
    const enabled = new Set(group.enabled);
    const target = event?.results.length ? event.instruction.target : null;
    const cell = ({ register, held }, lane) => {
      if (!held.has(lane)) return null;
      const on = lane === null || enabled.has(lane);
      const written = register.number === target && on;
      const read = event?.instruction.operands.some((each) => each.register === register.number);
      return numberCell(this.recording, { register, lane }, held.get(lane).value, {
        written,
        read: read && on && !written,
        disabled: !on,
        asked: asked?.register === register && asked.lane === lane,
      });
    };
    this.scalars.forEach((registers, at) => {
      const content = cell(this.#latest(registers, position), null);
      fillCell(this.buttons[at], content ?? { text: "·", className: "cell untouched" });
    });
    const vectors = this.vectors.map((registers) => this.#latest(registers, position));
    const rows = (this.rows = vectors.filter(({ held }) => held.size));
    const contentOf = (lane, row) => {
      if (row) return rows[row - 1] && cell(rows[row - 1], lane);
      const [text, state] = enabled.has(lane) ? ["1", "enabled"] : ["0", "disabled"];
      return { text, className: `bit ${state}`, title: `lane ${lane} is ${state}` };
    };
    const wanted = asked?.register?.number ?? target;
    const row = rows.findIndex(({ register }) => register.number === wanted) + 1;
    const moves = event?.inLanes || group.seats.length > 1;
    const lanes = asked?.register?.vector ? [asked.lane] : moves ? [...enabled] : [];
    this.sheet.rewindRows();
    this.sheet.show(
      contentOf,
      lanes.map((column) => ({ column, row })),
    );
  }
}
