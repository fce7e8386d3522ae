// Why a cell or a register holds its value, by following the recorded writes back.
// A subject is {array, cell} or {register, lane}.

function nameOf(recording, { array, cell, register, lane }) {
  if (array) return array.spell(recording.columns.cells[cell]);
  return lane === null ? register.name : `${register.name}@${lane}`;
}

function lookUp(recording, { array, cell, register, lane }, position) {
  if (!array) return recording.inRegister(register, position).get(lane);
  const found = recording.inCell(array, cell, position);
  return { ...found, earlier: recording.columns.storedEarlier[cell] === 1 };
}

function explain(recording, subject, position) {
  const { value, number, rank, earlier } = lookUp(recording, subject, position);
  const reason = { subject, value, name: nameOf(recording, subject) };
  if (number === undefined) {
    const unwritten = subject.array?.given ? "input" : subject.register?.size ? "size" : "zero";
    return { ...reason, origin: earlier ? "earlier" : unwritten };
  }
  const event = recording.event(number);
  const lane = event.inLanes || subject.register?.vector ? event.lanes[rank] : null;
  if (event.instruction.cost === "control") return { ...reason, origin: "loop", event, lane };
  const loops = event.instruction.loopVariables.flatMap((variable) => {
    const register = recording.registers[variable];
    const held = lookUp(recording, { register, lane: register.vector ? lane : null }, number - 1);
    return held ? [`${register.name}=${held.value}`] : [];
  });
  const term = termOf(recording, event, rank, { left: recording.mostUnfolded });
  return { ...reason, origin: "computed", event, lane, loops, term };
}

// What an instruction gave one lane, read back through as many temporaries as `budget` allows.
// A term is {formula, parts}, {constant}, or an operand: {subject, value, position}.
function termOf(recording, event, rank, budget) {
  const { instruction } = event;
  const position = event.number - 1;
  if (instruction.access === "read") {
    const value = event.results[Math.min(rank, event.results.length - 1)];
    return { subject: { array: event.array, cell: event.cells[rank] }, value, position };
  }
  const parts = instruction.operands.map((operand) => {
    if ("constant" in operand) return operand;
    const register = recording.registers[operand.register];
    const subject = { register, lane: register.vector ? event.lanes[rank] : null };
    const held = lookUp(recording, subject, position);
    const writer = held.number === undefined ? null : recording.event(held.number);
    if (!register.temporary || !budget.left || !writer || writer.instruction.cost === "control") {
      return { subject, value: held.value, position };
    }
    budget.left--;
    return termOf(recording, writer, held.rank, budget);
  });
  return instruction.formula ? { formula: instruction.formula, parts } : parts[0];
}

// A term as a list of strings and of whatever `spellOperand` gives.
function spellTerm(term, spellOperand, inInfix = false) {
  if (!term.formula) {
    const spelled = term.constant ?? spellOperand(term);
    const negative = typeof spelled === "string" && spelled.startsWith("-");
    return [inInfix && negative ? `(${spelled})` : spelled];
  }
  const infix = term.formula.startsWith("{");
  const pieces = term.formula.split("{}").flatMap((text, at) => {
    const part = term.parts[at];
    return part ? [text, ...spellTerm(part, spellOperand, infix)] : [text];
  });
  return infix && inInfix ? ["(", ...pieces, ")"] : pieces;
}
