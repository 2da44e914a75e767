// The recorded run: where each train is, and how each turnout lies, at any time in seconds.

const PIECES = [
  ...DATA.diagram.tracks.map((piece, index) => ({ ...piece, kind: "tracks", index })),
  ...DATA.diagram.turnouts.map((piece, index) => ({ ...piece, kind: "turnouts", index })),
  ...DATA.diagram.fixed.map((piece, index) => ({ ...piece, kind: "fixed", index })),
];
const DURATION = DATA.summary.simulated_s;

// The index of the last row that starts at or before `time`, or 0.
function rowAt(rows, time) {
  let [low, high] = [0, rows.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (rows[middle][0] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

class Curve {
  constructor(steps) {
    this.points = [];
    for (let i = 0, tenths = 0, value = 0; i < steps.length; i += 2) {
      this.points.push([(tenths += steps[i]) / 10, (value += steps[i + 1])]);
    }
  }

  at(time) {
    const row = rowAt(this.points, time);
    const [a, b] = [this.points[row], this.points[row + 1]];
    return b && time > a[0] ? a[1] + ((b[1] - a[1]) * (time - a[0])) / (b[0] - a[0]) : a[1];
  }

  between(from, to) {
    const inner = this.points.slice(rowAt(this.points, from) + 1, rowAt(this.points, to) + 1);
    return [[from, this.at(from)], ...inner, [to, this.at(to)]];
  }
}

const lieAt = (turnout, time) => DATA.throws[turnout][rowAt(DATA.throws[turnout], time)][1];

class Train {
  constructor(data, index, colour) {
    Object.assign(this, data, { index, colour });
    this.distance = new Curve(data.distance);
    this.speed = new Curve(data.speed);
    this.starts = data.covers.map(([tenths]) => [tenths / 10]);
    this.covers = data.covers.map(([tenths, front, way, ...pieces], row) => ({
      from: tenths / 10, to: this.starts[row + 1]?.[0] ?? DURATION, front, way,
      pieces: pieces.map((piece) => PIECES[piece]),
    }));
  }

  coverAt(time) {
    return this.covers[rowAt(this.starts, time)];
  }

  coversBetween(from, to) {
    return this.covers.slice(rowAt(this.starts, from), rowAt(this.starts, to) + 1);
  }

  frontAt(cover, time) {
    const front = cover.front + cover.way * (this.distance.at(time) - this.distance.at(cover.from));
    return Math.min(Math.max(front, 0), cover.pieces[0].length);
  }

  // What lies under the train, from its front back: each piece, with its mm and its points.
  spansAt(time, diagram) {
    const cover = this.coverAt(time);
    const spans = [];
    let left = this.length;
    for (const piece of cover.pieces) {
      const lie = piece.kind === "turnouts" ? lieAt(piece.index, time) : null;
      const along = (from, to) => diagram.along(piece.kind, piece.index, lie, from, to);
      let [start, way] = [this.frontAt(cover, time), cover.way];
      if (spans.length) {
        const gap = (mm) => distance(spans.at(-1).points.at(-1), along(mm, mm)[0]);
        [start, way] = gap(piece.length) < gap(0) ? [piece.length, 1] : [0, -1];
      }
      const end = Math.min(Math.max(start - way * Math.max(left, 0), 0), piece.length);
      spans.push({ piece, start, end, points: along(start, end) });
      left -= Math.abs(end - start);
    }
    return spans;
  }

  doing(time) {
    const where = this.coverAt(time).pieces[0].name;
    if (this.speed.at(time) > 0) return `on ${where}`;
    const halt = this.halts[rowAt(this.halts, time)];
    const halted = halt && halt[0] <= time && time <= (halt[1] ?? DURATION);
    return halted ? `halted at ${halt[2]}` : `waiting on ${where}`;
  }
}

const TRAINS = trainColours(DATA.trains).map((colour, index) => new Train(DATA.trains[index], index, colour));

function clockText(seconds) {
  const whole = Math.floor(seconds + 1e-6);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const two = (number) => String(number).padStart(2, "0");
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}
