// The line of words under the panels: what has just happened, or the answer to a why.

class CaptionView {
  constructor(recording, player) {
    Object.assign(this, { recording, player });
  }

  show(moment) {
    const { kind, badge, first, second, aside } = this.#words(moment);
    byId("caption").className = kind;
    byId("caption").replaceChildren(
      make("div", `badge ${kind}`, badge ?? kind),
      make("div", "words", make("div", "first", ...first), make("div", "second", second)),
      ...(aside ? [aside] : []),
    );
  }

  #words({ position, event, reason, failed }) {
    const { stop, outputs, length } = this.recording;
    if (reason) return this.#reason(reason);
    if (failed) {
      const badge = stop.message.startsWith("limit") ? "limit" : "fault";
      return { kind: "fault", badge, first: [stop.message], second: stop.hint };
    }
    const aside = make("div", "aside", "Click a cell to ask why it holds its value.");
    if (position === length) {
      return {
        kind: "end",
        first: [outputs.join(";  ") || "The run has ended."],
        aside,
        second: outputs.length ? "The run has ended, with these outputs." : "",
      };
    }
    if (!event) {
      const second = "→ executes an instruction, ↓ a step, Page Down an iteration. Space plays.";
      return { kind: "start", first: ["Nothing has been executed yet."], second, aside };
    }
    const { opcode, text, cost, meaning } = event.instruction;
    const words = { kind: cost, badge: { steps: "step", moves: "move" }[cost] };
    const first = [make("b", "", opcode), ` ${text}`];
    return { ...words, first, second: `${meaning}${this.#detail(event)}`, aside };
  }

  // Who carried it out, and the numbers in the first lane.
  #detail(event) {
    const { instruction, lanes, results } = event;
    const parts = [];
    if (event.inLanes)
      parts.push(`${grouped(lanes.length)} of ${counted(this.recording.lanes, "lane")}`);
    else parts.push("control unit");
    if (instruction.travels) parts.push(counted(event.hops, "hop"));
    if (instruction.formula) {
      const rank = lanes.reduce((best, lane, at) => (lane < lanes[best] ? at : best), 0);
      const term = termOf(this.recording, event, rank, { left: 0 });
      const numbers = spellTerm(term, ({ value }) => spellShort(value)).join("");
      const result = spellShort(results[Math.min(rank, results.length - 1)]);
      parts.push(`${event.inLanes ? `in lane ${lanes[rank]}: ` : ""}${numbers} = ${result}`);
    }
    return parts.map((part) => `  ·  ${part}`).join("");
  }

  #reason({ name, value, origin, event, lane, loops, term }) {
    const { recording, player } = this;
    const first = [make("b", "", name), " = "];
    if (term?.formula || term?.subject) {
      const button = (operand) => {
        const element = make("button", "operand", nameOf(recording, operand.subject));
        element.title = `Why is it ${spellExact(operand.value)}?`;
        element.onclick = () => player.ask(operand.subject, operand.position);
        return element;
      };
      first.push(make("span", "formula", ...spellTerm(term, button)), " = ");
    }
    if (term?.formula) first.push(...spellTerm(term, (each) => spellLong(each.value)), " = ");
    first.push(make("b", "", spellLong(value)));
    const origins = { ...recording.origins, earlier: "was written before this part of the run" };
    let second = `${name} ${origins[origin] ?? "was written"}`;
    if (event) {
      second += `${term ? "" : ", set"} at instruction ${grouped(event.number)}`;
      second += ` by ${lane === null ? "the control unit" : `lane ${lane}`}`;
      second += loops?.length ? ` (${loops.join(", ")})` : "";
    }
    second += term?.formula || term?.subject ? ". Click an operand to follow it back." : ".";
    const back = make("button", "", `← ${player.trail.at(-1).reason?.name ?? "back"}`);
    Object.assign(back, { id: "why-back", title: "One why back (Backspace)" });
    back.onclick = () => player.retreat();
    return { kind: "why", first, second, aside: make("div", "buttons", back) };
  }
}
