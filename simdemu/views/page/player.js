// The position in the run, and the ways to change it. The views are told of each change.

class Player {
  static SPEEDS = [0.5, 1, 2, 4, 8, 16, 60, 250, 1000, 5000];
  // Browsers refuse a page that rewrites its address too often.
  static ADDRESS_PAUSE = 350;

  views = [];
  // The answer on show, and the position and answer from before each why.
  reason = null;
  trail = [];
  #frame = null;
  #addressTimer = null;
  #written = null;

  constructor(recording) {
    this.recording = recording;
    this.position = this.inAddress() ?? recording.opening;
  }

  go(position) {
    this.pause();
    this.#moveTo(position);
  }

  step(unit, count) {
    this.go(this.#beyond(unit, count));
  }

  // To the nearest instruction, in this direction, whose address is wanted.
  seek(isWanted, direction) {
    const { first, last, before, columns } = this.recording;
    const lowest = Math.max(1, first);
    for (let at = this.position + direction; at >= lowest && at <= last; at += direction) {
      if (isWanted(columns.addresses[at - before - 1])) return this.go(at);
    }
  }

  // Go to what wrote the value that `subject` held at `position`.
  ask(subject, position = this.position) {
    this.pause();
    this.trail.push({ position: this.position, reason: this.reason });
    this.reason = explain(this.recording, subject, position);
    this.position = this.reason.event?.number ?? this.position;
    this.redraw();
  }

  retreat() {
    if (!this.trail.length) return;
    Object.assign(this, this.trail.pop());
    this.redraw();
  }

  toggle() {
    if (this.#frame !== null) return this.pause();
    if (this.position === this.recording.last) this.#moveTo(this.recording.first);
    let [then, owed] = [performance.now(), 1];
    const tick = () => {
      const now = performance.now();
      // A page that was out of sight does not make up for the time.
      owed += (Math.min(now - then, 250) / 1000) * Number(byId("speed").value);
      then = now;
      this.#frame = requestAnimationFrame(tick);
      if (owed >= 1) this.#moveTo(this.#beyond(byId("unit").value, Math.floor(owed)));
      owed %= 1;
      if (this.position === this.recording.last) this.pause();
    };
    byId("play").classList.add("playing");
    tick();
  }

  pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = null;
    byId("play").classList.remove("playing");
  }

  // After a change of size or of colours.
  arrange() {
    for (const view of this.views) view.arrange?.();
    this.redraw();
  }

  redraw() {
    const { recording, position, reason } = this;
    const moment = {
      position,
      reason,
      asked: reason?.subject,
      event: recording.event(position),
      group: recording.group(position),
      failed: Boolean(recording.stop) && position === recording.length && !reason?.event,
    };
    for (const view of this.views) view.show(moment);
    for (const view of this.views) view.scroll?.();
    if (this.#addressTimer === null) this.#writeAddress();
  }

  inAddress() {
    const found = /^#(?:at=)?(\d+)$/.exec(location.hash);
    return found ? clamp(Number(found[1]), this.recording.first, this.recording.last) : null;
  }

  #writeAddress() {
    this.#addressTimer = null;
    // In a notebook the page has no address of its own.
    if (this.#written === this.position || location.protocol === "about:") return;
    this.#written = this.position;
    history.replaceState(null, "", `#at=${this.position}`);
    this.#addressTimer = setTimeout(() => this.#writeAddress(), Player.ADDRESS_PAUSE);
  }

  #moveTo(position) {
    this.position = clamp(position, this.recording.first, this.recording.last);
    [this.reason, this.trail] = [null, []];
    this.redraw();
  }

  #beyond(unit, count) {
    if (unit === "instruction") return this.position + count;
    const { stepEnds, iterationEnds } = this.recording.columns;
    const marks = unit === "step" ? stepEnds : iterationEnds;
    if (count > 0) return marks[countUpTo(marks, this.position) + count - 1] ?? Infinity;
    return marks[countUpTo(marks, this.position - 1) + count] ?? 0;
  }
}
