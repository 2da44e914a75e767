// The three charts. They share one window of time, and a cursor that follows the replay.

const TICK_STEPS = [1, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];

// The time axis and the cursor, which a subclass draws its lanes beneath.
class Chart {
  constructor(holder, label, seek) {
    Object.assign(this, { holder, label });
    const point = (event) => {
      const x = event.clientX - holder.getBoundingClientRect().left - this.left;
      const fraction = Math.min(Math.max(x / this.width, 0), 0.9999);
      seek(this.from + fraction * (this.to - this.from));
    };
    holder.onclick = point;
    holder.onpointermove = (event) => event.buttons && event.pointerType === "mouse" && point(event);
  }

  x(time) {
    return this.left + ((time - this.from) / (this.to - this.from)) * this.width;
  }

  lane(y, height, names, remark = "") {
    const letters = Math.floor(this.left / 7.6);
    const shown = names.slice(0, Math.max(1, Math.floor(height / 14)));
    return svg("g", {}, svg("title", {}, names.join(", ")),
      svg("rect", { class: "lane", x: this.left, y, width: this.width, height }),
      shown.map((name, line) => svg("text",
        { class: "name", x: this.left - 8, y: y + height / 2 + (line - (shown.length - 1) / 2) * 14 },
        shortened(name, letters))),
      svg("text", { x: this.left + this.width + 6, y: y + Math.min(height / 2, 9) }, remark));
  }

  draw(from, to) {
    const outer = this.holder.clientWidth;
    const left = outer < 600 ? 70 : 116;
    Object.assign(this, { from, to, left, width: outer - left - 38 });
    const { height, lanes, marks } = this.contents();
    const step = TICK_STEPS.find((s) => (s / (to - from)) * this.width > 64) ?? to - from;
    const upright = (look, time) => svg("path", { class: look, d: `M${this.x(time)} 0V${height}` });
    const ticks = [];
    for (let time = Math.ceil(from / step) * step; time <= to; time += step) {
      ticks.push(upright("grid", time),
        svg("text", { class: "tick", x: this.x(time), y: height + 12 }, clockText(time)));
    }
    const alarms = DATA.summary.violations.filter(({ t }) => from <= t && t <= to);
    this.cursor = svg("path", { class: "cursor", d: `M0 0V${height}` });
    this.holder.replaceChildren(svg("svg",
      { class: "chart", width: outer, height: height + 22, role: "img", "aria-label": this.label },
      lanes, ticks, alarms.map(({ t }) => upright("alarm", t)), this.cursor, marks));
  }

  show(time) {
    this.cursor.setAttribute("transform", `translate(${this.x(time)})`);
  }
}

class JourneyChart extends Chart {
  contents() {
    const lengths = DATA.bands.map((band) => Math.max(...band.map(([s]) => PIECES[s].length)));
    const scale = Math.max(220, (lengths.length > 16 ? 30 : 44) * lengths.length) / lengths.reduce((a, b) => a + b);
    this.gap = lengths.length > 12 ? 3 : 9;
    this.bands = new Map();
    let top = 0;
    const lanes = DATA.bands.map((band, index) => {
      const height = Math.max(lengths[index] * scale, 16);
      for (const [section, up] of band) this.bands.set(PIECES[section], { top, height, up });
      top += height + this.gap;
      return this.lane(top - height - this.gap, height, band.map(([s]) => PIECES[s].name));
    });
    for (const [section, from, to] of DATA.stations) {
      const [a, b] = [from, to].map((mm) => this.y(PIECES[section], mm));
      lanes.push(svg("rect",
        { class: "stopping", x: this.left, width: this.width, y: Math.min(a, b), height: Math.abs(a - b) }));
    }
    const coloured = (train, look) => ({ class: look, style: `color:${train.colour}` });
    this.markers = TRAINS.map((train) => svg("g", coloured(train, "marker"),
      svg("circle", { r: 4.5, fill: "currentColor" }), svg("text", { x: 9 }, shortened(train.name, 14))));
    const traces = TRAINS.map((train) => svg("path", { ...coloured(train, "trace"), d: this.trace(train) }));
    return { height: top - this.gap, lanes, marks: [...traces, ...this.markers] };
  }

  y(section, mm) {
    const { top, height, up } = this.bands.get(section);
    return top + height * (up ? mm / section.length : 1 - mm / section.length);
  }

  // The line breaks where a train goes to a section that is not next on the axis.
  trace(train) {
    let d = "";
    let last = null;
    for (const cover of train.coversBetween(this.from, this.to)) {
      const section = cover.pieces[0];
      if (section.kind !== "tracks") continue;
      const times = train.distance.between(Math.max(cover.from, this.from), Math.min(cover.to, this.to));
      const points = times.map(([t]) => [this.x(t), this.y(section, train.frontAt(cover, t))]);
      const joined = last && (last.section === section || Math.abs(last.y - points[0][1]) < this.gap + 10);
      d += (joined ? "L" : "M") + pathData(points).slice(1);
      last = { section, y: points.at(-1)[1] };
    }
    return d;
  }

  show(time) {
    super.show(time);
    TRAINS.forEach((train, index) => {
      const cover = train.coverAt(time);
      const section = cover.pieces[0];
      setAttribute(this.markers[index], "display", section.kind === "tracks" ? "inline" : "none");
      if (section.kind !== "tracks") return;
      const y = this.y(section, train.frontAt(cover, time));
      this.markers[index].setAttribute("transform", `translate(${this.x(time)} ${y})`);
    });
  }
}

class SpeedChart extends Chart {
  contents() {
    const [height, pitch] = [46, 52];
    const peak = (train) => train.speed.points.reduce((most, [, speed]) => Math.max(most, speed), 0);
    const top = Math.ceil(Math.max(1, ...TRAINS.map(peak)) / 50) * 50;
    const marks = TRAINS.map((train, row) => {
      const floor = row * pitch + height;
      const d = pathData(train.speed.between(this.from, this.to)
        .map(([time, speed]) => [this.x(time), floor - (speed / top) * (height - 2)]));
      return svg("g", { style: `color:${train.colour}` },
        svg("path", { class: "area", d: `${d}V${floor}H${this.left}z` }), svg("path", { class: "trace", d }));
    });
    const lanes = TRAINS.map((train, row) => this.lane(row * pitch, height, [train.name], shownSpeed(top)));
    return { height: (TRAINS.length - 1) * pitch + height, lanes, marks };
  }
}

// For each section, who stood on it and from when to when.
const STAYS = DATA.diagram.tracks.map(() => []);
for (const train of TRAINS) {
  for (const { from, to, pieces } of train.covers) {
    for (const { index } of pieces.filter((piece) => piece.kind === "tracks")) {
      const last = STAYS[index].at(-1);
      if (last?.train === train && last.to >= from) last.to = to;
      else STAYS[index].push({ train, from, to });
    }
  }
}

class OccupancyChart extends Chart {
  contents() {
    const [height, pitch] = [18, 22];
    const lanes = STAYS.map((stays, row) => {
      const used = stays.reduce((sum, { from, to }) => sum + to - from, 0) / DURATION;
      return this.lane(row * pitch, height, [PIECES[row].name], `${Math.round(used * 100)}%`);
    });
    const marks = STAYS.flatMap((stays, row) => stays
      .filter(({ from, to }) => to > this.from && from < this.to)
      .map(({ train, from, to }) => {
        const x = this.x(Math.max(from, this.from));
        const width = this.x(Math.min(to, this.to)) - x;
        const letters = Math.floor((width - 6) / 7.5);
        return svg("g", {}, svg("title", {}, `${train.name}, ${clockText(from)} to ${clockText(to)}`),
          svg("rect", { x, width, y: row * pitch, height, rx: 3, fill: train.colour }),
          letters > 1 && svg("text", { class: "inside", x: x + 4, y: row * pitch + height / 2 },
            shortened(train.name, letters)));
      }));
    return { height: (STAYS.length - 1) * pitch + height, lanes, marks: svg("g", {}, marks) };
  }
}
