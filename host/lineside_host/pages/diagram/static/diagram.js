// Draws a track diagram and shows a state on it. The report and the panel both use this.
// Every state differs in shape as well as in colour.

const ASPECTS = {
  red: ["red"], flashing_red: ["red flashing"], yellow: ["yellow"],
  flashing_yellow: ["yellow flashing"], green: ["green"], red_over_yellow: ["red", "yellow"],
  dark: ["dark"], unknown: ["unknown"],
};
const TRACK_WORDS = {
  free: "free", requested: "route requested", set: "route set", occupied: "occupied",
  unknown: "unknown",
};
const LEAST_SCALE = 0.66; // below this the names are hard to read, so zooming is offered

const pathData = (points) => "M" + points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L");
const distance = (a, b) => Math.hypot(b[0] - a[0], b[1] - a[1]);
const pathLength = (points) => points.slice(1).reduce((sum, p, i) => sum + distance(points[i], p), 0);
const singular = (kind) => (kind === "fixed" ? "piece" : kind.slice(0, -1));
const degrees = (way) => (Math.atan2(way[1], way[0]) * 180) / Math.PI;
const placed = ({ at, way = [1, 0] }) => `translate(${at}) rotate(${degrees(way)})`;

// The part of a path between two distances along it, in that order.
function cutPath(points, from, to) {
  if (from > to) return cutPath(points, to, from).reverse();
  const part = [];
  let run = 0;
  for (let i = 1; i < points.length; i++) {
    const [a, b] = [points[i - 1], points[i]];
    const span = distance(a, b);
    if (span && run + span >= from && run <= to) {
      for (const mark of [Math.max(from - run, 0), Math.min(to - run, span)]) {
        part.push([a[0] + ((b[0] - a[0]) * mark) / span, a[1] + ((b[1] - a[1]) * mark) / span]);
      }
    }
    run += span;
  }
  return part.length ? part : [points.at(from > 0 ? -1 : 0)];
}

function pointOn(points, fraction) {
  const mark = pathLength(points) * fraction;
  return cutPath(points, mark, mark)[0];
}

function rail(points, state = "unknown") {
  const d = pathData(points);
  return svg("g", { class: "rail", "data-state": state },
    svg("path", { class: "bed", d }), svg("path", { class: "lights", d }));
}

// A lamp holds a bar like a semaphore arm: level for red, raised for yellow, upright for green.
function signalLamp(x, y, turn = 0) {
  return svg("g", { class: "head unknown", transform: `translate(${x} ${y}) rotate(${turn})` },
    svg("circle", { class: "rays", r: 11 }), svg("circle", { class: "lens", r: 7.5 }),
    svg("path", { class: "arm", d: "M-4.5 0H4.5" }), svg("text", { class: "query" }, "?"));
}

// On each side of the line, a barrier that lies across the road when it is closed, and two lights.
function crossingWorks(works) {
  return works.length ? [0, 180].map((turn) => svg("g", { transform: `rotate(${turn}) translate(-12 -14)` },
    works.includes("barrier") && svg("g", { class: "boom" },
      svg("path", { d: "M0 0H23" }), svg("path", { class: "stripes", d: "M0 0H23" })),
    works.includes("lights") && [-5, -12].map((x) => svg("circle", { class: "flasher", cx: x, cy: -3, r: 3 })))) : null;
}

class Diagram {
  constructor(holder, shape, startsZoomed = false) {
    this.shape = shape;
    this.nodes = {};
    this.trains = [];
    this.trainLayer = svg("g"); // under the signals, so that a name never hides an aspect
    this.aboveFixed = svg("g");
    const layer = (kind, draw) => {
      this.nodes[kind] = shape[kind].map((thing, index) =>
        svg("g", { class: singular(kind), "data-index": index },
          svg("title", {}, thing.name ?? ""), draw(thing)));
      return this.nodes[kind];
    };
    const reach = (points) => svg("path", { class: "reach", d: pathData(points) });
    const between = (points) => cutPath(points, 1.5, pathLength(points) - 1.5);
    this.root = svg("svg",
      { class: "diagram", viewBox: shape.box.join(" "), role: "group", "aria-label": "Track diagram" },
      layer("crossings", (crossing) => svg("g", { transform: placed(crossing) },
        svg("path", { class: "road", d: "M0 -21V21" }),
        svg("path", { class: "marking", d: "M0 -21V21" }), crossingWorks(crossing.works))),
      layer("platforms", ({ path }) => svg("path", { d: pathData(path) })),
      layer("sensors", (sensor) => svg("g", { transform: placed(sensor) }, svg("path", {
        d: sensor.detector ? "M-4 -7.5V7.5M0 -7.5V7.5M4 -7.5V7.5" : "M0 -7.5V7.5",
      }))),
      layer("tracks", ({ path }) => [reach(path), rail(between(path)),
        svg("text", { class: "note", transform: `translate(${this.noteSpot(path)})` })]),
      layer("fixed", ({ path }) => rail(path)),
      this.aboveFixed,
      layer("turnouts", (turnout) => [
        reach(turnout.toe), reach(turnout.normal), reach(turnout.reverse),
        svg("g", { class: "blades" })]),
      layer("buffers", (buffer) => svg("path", { transform: placed(buffer), d: "M-6 -10H1V10H-6" })),
      shape.labels.map(({ kind, text, at }) =>
        svg("text", { class: `label of-${kind}`, x: at[0], y: at[1] }, text)),
      this.trainLayer,
      layer("signals", (signal) => svg("g", { transform: placed(signal) },
        svg("rect", { class: "reach", x: -6, y: -40, width: 26 + 17 * signal.heads, height: 34 }),
        svg("path", { class: "post", d: "M0 -7V-20H12" }),
        Array.from({ length: signal.heads }, (_, head) =>
          signalLamp(19 + 17 * (signal.heads - 1 - head), -20, -degrees(signal.way))))),
      layer("lamps", (lamp) => svg("g", { transform: placed(lamp), class: lamp.colour },
        svg("circle", { class: "rays", r: 12 }), svg("circle", { class: "lens", r: 8 }),
        svg("text", { class: "query" }, "?"))),
      layer("buttons", (button) => svg("g", { transform: placed(button) },
        svg("circle", { class: "reach", r: 22 }), svg("circle", { class: "collar", r: 16 }),
        svg("circle", { class: "cap", r: 10.5 }), svg("text", { class: "query" }, "?"))));
    this.mount(holder, startsZoomed);
  }

  noteSpot(path) {
    const pieces = path.slice(1).map((point, i) => [path[i], point]);
    const width = ([a, b]) => Math.abs(b[0] - a[0]);
    return pointOn(pieces.reduce((a, b) => (width(b) > width(a) ? b : a)), 0.5);
  }

  mount(holder, startsZoomed) {
    const width = this.shape.box[2];
    this.root.style.setProperty("--least", `${width * LEAST_SCALE}px`);
    this.root.style.setProperty("--least-height", `${this.shape.box[3] * LEAST_SCALE}px`);
    this.root.style.maxWidth = `${width * 1.45}px`;
    const scroller = html("div", { class: "scroller" }, this.root);
    const zoom = html("button", { class: "zoom", type: "button", hidden: "" }, "Zoom in");
    zoom.onclick = () => setText(zoom, holder.classList.toggle("zoomed") ? "Show all" : "Zoom in");
    holder.append(scroller, zoom);
    if (startsZoomed && this.root.getScreenCTM().a < LEAST_SCALE / 2) zoom.click();
    new ResizeObserver(() => {
      const scale = this.root.getScreenCTM().a;
      zoom.hidden = scale >= LEAST_SCALE && !holder.classList.contains("zoomed");
    }).observe(scroller);
  }

  describe(kind, index, words) {
    const node = this.nodes[kind][index];
    const text = `${this.shape[kind][index].name}: ${words}`;
    setText(node.firstChild, text);
    setAttribute(node, "aria-label", `${singular(kind)} ${text}`);
    return node;
  }

  // `note` is a word to hang on the track, such as "blocked".
  showTrack(index, state, note = "") {
    const node = this.describe("tracks", index, TRACK_WORDS[state] + (note && `, ${note}`));
    setAttribute(node.querySelector(".rail"), "data-state", state);
    setText(node.querySelector(".note"), note ? `✕ ${note}` : state === "unknown" ? "?" : "");
  }

  // A link, or one track of a diamond. One that is in use is drawn over the other.
  showFixed(index, state) {
    const node = this.describe("fixed", index, TRACK_WORDS[state]);
    if (node.lastChild.dataset.state === state) return;
    node.lastChild.dataset.state = state;
    if (state !== "free") this.aboveFixed.before(node);
  }

  // `lie` is "normal", "reverse" or null. The leg that is not set stands off from the heart.
  showTurnout(index, state, lie) {
    const words = state === "unknown" && !lie ? state : `${lie ?? "no indication"}, ${TRACK_WORDS[state]}`;
    const node = this.describe("turnouts", index, words);
    if (node.dataset.shown === words) return;
    node.dataset.shown = words;
    const turnout = this.shape.turnouts[index];
    const leg = (name, from) => cutPath(turnout[name], from, pathLength(turnout[name]) - 1.5);
    const open = (name) => leg(name, Math.min(19, pathLength(turnout[name]) * 0.6));
    const parts = ["normal", "reverse"].filter((name) => name !== lie)
      .map((name) => rail(open(name), lie && state !== "unknown" ? "free" : state));
    parts.push(rail([...leg("toe", 0).reverse(), ...(lie ? leg(lie, 0) : [])], state));
    if (!lie) parts.push(svg("text", { class: "note", transform: `translate(${open("normal")[0]})` }, "?"));
    node.querySelector(".blades").replaceChildren(...parts);
  }

  showSignal(index, aspect) {
    const node = this.describe("signals", index, aspect.replaceAll("_", " "));
    node.querySelectorAll(".head").forEach((head, number) => setAttribute(head, "class",
      `head ${ASPECTS[aspect][number] ?? (aspect === "unknown" ? aspect : "dark")}`));
  }

  // `state` is "open", "warning", "closed" or "unknown". A crossing with no works has none.
  showCrossing(index, state) {
    if (!this.shape.crossings[index].works.length) return;
    setAttribute(this.describe("crossings", index, state), "data-road", state);
  }

  // For sensors, lamps and buttons: `lit` is true, false or null for unknown.
  showLit(kind, index, lit) {
    const words = lit === null ? "unknown" : lit ? "on" : "off";
    setAttribute(this.describe(kind, index, words), "data-lit", words);
  }

  // The points along a section, or a turnout set to `lie`, between two positions in mm.
  along(kind, index, lie, fromMm, toMm) {
    const thing = this.shape[kind][index];
    const points = thing.path ?? [...[...thing.toe].reverse(), ...thing[lie ?? "normal"]];
    const scale = pathLength(points) / thing.length;
    return cutPath(points, fromMm * scale, toMm * scale);
  }

  // `points` run from the tail to the front, or are null for a train that cannot be placed.
  showTrain({ index, name, colour }, points) {
    if (!this.trains[index]) {
      const text = svg("text", {}, shortened(name, 12));
      const tag = svg("g", { class: "tag" }, svg("rect", { y: -8, height: 16, rx: 8 }), text);
      this.trains[index] = svg("g", { class: "train", style: `color:${colour}` },
        svg("title", {}, name), svg("path", { class: "outline" }), svg("path", { class: "body" }),
        svg("path", { class: "nose", d: "M-11 -9L2 0L-11 9z" }), tag);
      this.trainLayer.append(this.trains[index]);
      const width = text.getComputedTextLength() + 14;
      filled(tag.firstChild, { x: -width / 2, width }, []);
    }
    const [, outline, body, nose, tag] = this.trains[index].children;
    setAttribute(this.trains[index], "display", points ? "inline" : "none");
    if (!points) return;
    const whole = pathLength(points);
    const front = points.at(-1);
    const behind = cutPath(points, whole - 10, whole)[0];
    const d = pathData(cutPath(points, 0, Math.max(whole - 10, 0)));
    for (const path of [outline, body]) setAttribute(path, "d", d);
    setAttribute(nose, "transform", placed({ at: front, way: [front[0] - behind[0], front[1] - behind[1]] }));
    setAttribute(tag, "transform", this.tagPlace(points, Number(tag.firstChild.getAttribute("width"))));
  }

  // A name goes along the straight part of its train, or else beside it, away from its signals.
  tagPlace(points, width) {
    const body = cutPath(points, 0, Math.max(pathLength(points) - 10, 0));
    const isStraight = (a, b) => Math.min(Math.abs(a[0] - b[0]), Math.abs(a[1] - b[1])) < 0.5;
    let [a, b] = [body[0], body[0]];
    for (const from of body) {
      for (const to of body) {
        if (isStraight(from, to) && distance(from, to) > distance(a, b)) [a, b] = [from, to];
      }
    }
    const middle = pointOn(points, 0.5);
    const centre = pointOn([a, b], 0.5);
    if (distance(a, b) > width - 6 && distance(centre, middle) < distance(a, b) / 2) {
      return placed({ at: centre, way: Math.abs(a[0] - b[0]) < 0.5 ? [0, -1] : [1, 0] });
    }
    const [dx, dy] = [0, 1].map((axis) => points.at(-1)[axis] - points[0][axis]);
    const aside = Math.abs(dx) >= Math.abs(dy) ? [0, Math.sign(dx) * 20] : [-Math.sign(dy) * (width / 2 + 12), 0];
    return placed({ at: [middle[0] + aside[0], middle[1] + aside[1]] });
  }
}

// A key to the diagram: its track states, and the words for each aspect.
function legend(states, aspects) {
  const entry = (words, mark) => html("li", {},
    svg("svg", { class: "diagram", viewBox: "0 -12 40 24", "aria-hidden": "true" }, mark), words);
  const lamps = (aspect) => ASPECTS[aspect].map((look, i) =>
    filled(signalLamp(28 - 17 * i, 0), { class: `head ${look}` }, []));
  return html("ul", { class: "legend", "aria-label": "Key" },
    states.map((state) => entry(TRACK_WORDS[state], rail([[0, 0], [40, 0]], state))),
    Object.entries(aspects).map(([aspect, words]) => entry(words, lamps(aspect))));
}
