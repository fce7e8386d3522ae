// The ring of lanes: filled where enabled, with an arrow for each number that changes lanes.

class RingView {
  // Beyond this many lanes, a dot stands for several.
  static MOST_DOTS = 128;

  constructor(recording) {
    this.recording = recording;
    this.count = Math.min(recording.lanes, RingView.MOST_DOTS);
    const numbered = this.count <= 20;
    this.radius = numbered ? 80 : 81;
    this.size = Math.min(16, ((numbered ? 0.76 : 0.86) * Math.PI * this.radius) / this.count);
    const labelEvery = numbered ? 1 : Math.ceil(this.count / 8);
    this.dots = Array.from({ length: this.count }, (_, dot) => {
      const [x, y] = this.#point(dot, this.radius);
      const lane = Math.ceil((dot * recording.lanes) / this.count);
      const stroke = { "stroke-width": Math.min(1.5, this.size / 4) };
      const parts = [makeShape("circle", { cx: x, cy: y, r: this.size, ...stroke })];
      if (numbered) {
        const style = { class: "inside", "font-size": this.size * (this.count > 10 ? 1.1 : 1.15) };
        parts.push(makeShape("text", { x, y, ...style }, lane));
      } else if (dot % labelEvery === 0) {
        const [x, y] = this.#point(dot, this.radius + this.size + 7.5);
        parts.push(makeShape("text", { x, y, "font-size": lane < 100 ? 9 : 6.5 }, lane));
      }
      return makeShape("g", { class: "lane" }, ...parts);
    });
    this.arrows = makeShape("g", {});
    this.tally = makeShape("text", { class: "tally", y: -7 });
    this.note = makeShape("text", { class: "note", y: 11 }, "enabled");
    const track = makeShape("circle", { class: "track", r: this.radius });
    byId("ring").append(track, this.arrows, ...this.dots, this.tally, this.note);
    if (recording.lanes > 99) this.tally.style.fontSize = "13px";
  }

  // Lane 0 is at the top, and the numbers run clockwise.
  #point(dot, radius) {
    const angle = (2 * Math.PI * dot) / this.count;
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  }

  #dotOf(lane) {
    return Math.floor((lane * this.count) / this.recording.lanes);
  }

  show({ group, event }) {
    const enabled = new Set(group.enabled.map((lane) => this.#dotOf(lane)));
    this.dots.forEach((dot, at) => dot.classList.toggle("enabled", enabled.has(at)));
    update(this.tally, "textContent", `${group.enabled.length} of ${this.recording.lanes}`);
    const arrows = new Map();
    if (event?.instruction.travels) {
      event.cells.forEach((cell, rank) => {
        const ends = [this.recording.columns.owners[cell], event.lanes[rank]];
        if (event.instruction.access === "write") ends.reverse();
        const [from, to] = ends.map((lane) => this.#dotOf(lane));
        const key = from * this.count + to;
        if (from !== to && !arrows.has(key)) arrows.set(key, this.#arrow(from, to));
      });
    }
    this.arrows.replaceChildren(...arrows.values());
  }

  // A curve inside the ring: close to the rim between neighbours, through the middle if far.
  #arrow(from, to) {
    const forward = (to - from + this.count) % this.count;
    const turn = forward <= this.count / 2 ? forward : forward - this.count;
    const reach = Math.abs(turn) / this.count;
    // Dots this close leave no room for a curve, so the arrow runs straight along beside them.
    const beside = reach < 1 / 20;
    const rim = beside ? this.radius - this.size - 5 : this.radius;
    const sag = this.count === 2 ? 1.05 : this.count <= 6 ? 0.1 : -0.24;
    const depth = beside ? 1 : Math.max(0.12, 0.96 * Math.cos(Math.PI * reach) - 0.3 * reach + sag);
    const bend = this.#point(from + turn / 2, rim * depth);
    const [tail, tip] = [from, to].map((dot) => {
      const [x, y] = this.#point(dot, rim);
      const length = Math.hypot(bend[0] - x, bend[1] - y);
      const [dx, dy] = [(bend[0] - x) / length, (bend[1] - y) / length];
      return (along, aside = 0) => [x + dx * along - dy * aside, y + dy * along + dx * aside];
    });
    const [gap, head] = [beside ? 0.5 : this.size + 1, clamp(this.size * 0.7, 4.5, 10)];
    const curve = `M${tail(gap)} Q${bend} ${tip(gap + 0.8 * head)}`;
    const barbs = [tip(gap), tip(gap + head, 0.5 * head), tip(gap + head, -0.5 * head)];
    return makeShape(
      "g",
      { class: "arrow", "data-from": from, "data-to": to },
      makeShape("path", { d: curve, "stroke-width": clamp(this.size / 5, 0.9, 2.8) }),
      makeShape("polygon", { points: barbs.join(" ") }),
    );
  }
}
