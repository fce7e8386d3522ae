// The live counts at the top, and the three steppers that say where the run stands.

const UNIT_KEYS = {
  iteration: ["Page Up", "Page Down"],
  step: ["↑", "↓"],
  instruction: ["←", "→"],
};

class CountsView {
  static MAIN = ["steps", "work", "utilization"];
  static OTHERS = ["index", "moves", "control", "hops", "farthest", "memory"];

  constructor(recording, player) {
    this.recording = recording;
    const final = this.#spelled(recording.last);
    this.counts = [...CountsView.MAIN, ...CountsView.OTHERS].map((name) => {
      const number = make("dd");
      number.id = `count-${name}`;
      number.style.minWidth = `${name === "utilization" ? 4 : final[name].length}ch`;
      const kind = CountsView.MAIN.includes(name) ? "main" : "";
      byId("counts").append(make("div", kind, make("dt", "", name), number));
      return [name, number];
    });
    const { steps, iterations } = recording.totals;
    const totals = { iteration: iterations, step: steps, instruction: recording.length };
    for (const [unit, total] of Object.entries(totals)) {
      const arrows = [
        "M10.5 2 12 3.5 7.5 8l4.5 4.5-1.5 1.5-6-6z",
        "M5.5 2 4 3.5 8.5 8 4 12.5 5.5 14l6-6z",
      ];
      const [back, forward] = ["back", "forward"].map((way, at) => {
        const button = make("button", "", icon(arrows[at]));
        button.id = `${way}-${unit}`;
        button.title = button.ariaLabel = `One ${unit} ${way} (${UNIT_KEYS[unit][at]})`;
        button.onclick = () => player.step(unit, at ? 1 : -1);
        return button;
      });
      const number = Object.assign(make("b"), { id: `at-${unit}` });
      number.style.minWidth = `${grouped(total).length}ch`;
      const words = make("span", "", `${unit} `, number, ` of ${grouped(total)}`);
      byId("steppers").append(make("div", "stepper", back, words, forward));
    }
  }

  #spelled(position) {
    const counts = this.recording.countsAt(position);
    const spelled = Object.fromEntries(
      Object.entries(counts).map(([name, n]) => [name, grouped(n)]),
    );
    const share = counts.work / (counts.steps * this.recording.lanes);
    return { ...spelled, utilization: counts.steps ? `${Math.round(100 * share)}%` : "–" };
  }

  show({ position, event }) {
    const now = this.#spelled(position);
    const earlier = event ? this.#spelled(position - 1) : now;
    for (const [name, number] of this.counts) {
      update(number, "textContent", now[name]);
      number.parentNode.classList.toggle("moved", now[name] !== earlier[name]);
    }
    update(byId("at-instruction"), "textContent", now.instructions);
    update(byId("at-step"), "textContent", now.steps);
    update(byId("at-iteration"), "textContent", grouped(this.recording.iterationAt(position)));
  }
}
