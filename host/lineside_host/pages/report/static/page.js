// The report page: its figures and lists, and the replay that moves everything else.

const SUMMARY = DATA.summary;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const total = (numbers) => numbers.reduce((a, b) => a + b, 0);
const metres = (mm) => `${(mm / 1000).toFixed(mm < 1e5 ? 1 : 0)} m`;

const diagram = new Diagram($("board"), DATA.diagram);
const charts = [
  new JourneyChart($("journeys"), "Where each train's front is, against time", seek),
  new SpeedChart($("speeds"), "Each train's speed against time", seek),
  new OccupancyChart($("occupancy"), "Which train is on each section, against time", seek),
];
const cards = TRAINS.map(trainCard);
let now = 0;
let playing = false;
let lastFrame = 0;

function showFigures() {
  const faults = total(Object.values(SUMMARY.faults_injected));
  const error = SUMMARY.stop_error_mm.p95;
  const figures = [
    [String(total(TRAINS.map((train) => train.figures.laps))), "laps in all"],
    [metres(total(TRAINS.map((train) => train.figures.distance_mm))), "of track run"],
    [error === null ? "–" : `${error.toFixed(1)} mm`, "stop error (p95)"],
    [faults.toLocaleString("en"), "faults injected"],
  ];
  $("figures").append(...figures.map(([value, words]) =>
    html("div", { class: "card" }, html("dt", {}, words), html("dd", {}, value))));
  const built = (SUMMARY.as_built ?? "exact") === "exact" ? "" : ` · as built: ${SUMMARY.as_built}`;
  setText($("about"), `${clockText(DURATION)} simulated · ${counted(TRAINS.length, "train")} · seed ${SUMMARY.seed}${built}`);
  const count = SUMMARY.violations.length;
  const trouble = count ? counted(count, "violation") : SUMMARY.halted && "The railway halted";
  setText($("verdict"), trouble ? `✕ ${trouble}` : "✓ No violations");
  $("verdict").classList.toggle("bad", Boolean(trouble));
  $("trouble").hidden = !trouble;
}

function showLists() {
  const line = (time, source, text) => html("li", {},
    html("button", { type: "button", title: "Show this moment", onclick: () => visit(time) }, clockText(time)),
    html("span", { class: "quiet" }, source), html("span", {}, text));
  const remark = (text) => html("li", { class: "quiet" }, text);
  filled($("violations"), {}, [
    SUMMARY.violations.map(({ t, kind, text }) => line(t, kind, text)),
    SUMMARY.halted ? html("li", {}, SUMMARY.halted) : null]);
  const notices = SUMMARY.notices ?? [];
  $("reported").hidden = !notices.length;
  filled($("notices"), {}, [
    notices.map(({ t, kind, text }) => line(t, kind, text)),
    SUMMARY.notices_left_out > 0 && remark(`${SUMMARY.notices_left_out} more, from the middle of the run, are left out`)]);
  filled($("events"), {}, [
    DATA.events.map((event) => line(...event)),
    DATA.eventsLeftOut > 0 && remark(`and ${DATA.eventsLeftOut} more`),
    !DATA.events.length && remark("Nothing to report.")]);
}

function trainCard(train) {
  const { laps, lap_s: lapTime, distance_mm: run } = train.figures;
  const card = {
    speed: html("span"), doing: html("span", { class: "quiet" }), lap: html("span", { class: "quiet" }),
    gauge: html("span", { style: `background:${train.colour}` }),
  };
  $("trains").append(html("li", { title: `${counted(laps, "lap")}, ${metres(run)}` },
    html("strong", {}, html("span", { class: "swatch", style: `background:${train.colour}` }), train.name,
      lapTime ? html("span", { class: "quiet", style: "font-weight:400" }, ` · ${lapTime.toFixed(1)} s a lap`) : null),
    card.speed, card.doing, card.lap, html("div", { class: "gauge" }, card.gauge)));
  return card;
}

function showMoment() {
  const spans = TRAINS.flatMap((train, index) => {
    const under = train.spansAt(now, diagram);
    diagram.showTrain(train, under.flatMap((span) => span.points).reverse());
    const [card, speed] = [cards[index], train.speed.at(now)];
    setText(card.speed, `${shownSpeed(speed)} ${SPEED_UNIT}`);
    setText(card.doing, train.doing(now));
    setText(card.lap, `lap ${train.laps.filter((end) => end <= now).length + 1}`);
    card.gauge.style.transform = `scaleX(${speed / train.topSpeed})`;
    return under.map((span) => ({ ...span, train }));
  });
  for (const piece of PIECES) {
    const train = spans.find((span) => span.piece === piece)?.train;
    const state = train ? "occupied" : "free";
    if (train) setAttribute(diagram.nodes[piece.kind][piece.index], "style", `--occupier:${train.colour}99`);
    if (piece.kind === "tracks") diagram.showTrack(piece.index, state);
    else if (piece.kind === "fixed") diagram.showFixed(piece.index, state);
    else diagram.showTurnout(piece.index, state, lieAt(piece.index, now));
  }
  const shown = (rows) => rows[rowAt(rows, now)][1];
  DATA.signals.forEach((rows, index) => diagram.showSignal(index, shown(rows)));
  for (const [index, rows] of DATA.crossings) diagram.showCrossing(index, shown(rows));
  DATA.sensors.forEach(([section, mm], index) => diagram.showLit("sensors", index,
    spans.some(({ piece, start, end }) => piece === PIECES[section] && (mm === null || (mm - start) * (mm - end) <= 0))));
  $("scrub").value = now;
  setAttribute($("scrub"), "aria-valuetext", clockText(now));
  setText($("clock"), `${clockText(now)} / ${clockText(DURATION)}`);
  if (!(charts[0].from <= now && now <= charts[0].to)) drawCharts();
  for (const chart of charts) chart.show(now);
}

function drawCharts() {
  const span = Number($("span").value);
  const from = Math.min(Math.floor(now / span) * span, DURATION - span);
  for (const chart of charts) {
    chart.draw(from, Math.min(from + span + 1e-6, DURATION));
    chart.show(now);
  }
}

function seek(time) {
  now = Math.min(Math.max(time, 0), DURATION);
  showMoment();
}

function visit(time) {
  play(false);
  seek(time);
  $("board").scrollIntoView({ block: "nearest" });
}

function play(wanted) {
  if (wanted && now >= DURATION) now = 0;
  playing = wanted;
  setText($("play"), playing ? "Pause" : "Play");
}

function frame(ms) {
  if (playing) {
    seek(now + (Math.min(ms - lastFrame, 250) / 1000) * Number($("rate").value));
    if (now >= DURATION) play(false);
  }
  lastFrame = ms;
  requestAnimationFrame(frame);
}

setText($("speed-unit"), SPEED_UNIT);
showFigures();
showLists();
$("stage").classList.toggle("wide", DATA.diagram.box[2] > 1150);
$("span").append(
  ...[1, 5, 15].filter((minutes) => minutes * 60 < DURATION).map((minutes) =>
    html("option", { value: minutes * 60 }, counted(minutes, "minute"))),
  html("option", { value: DURATION }, "Whole run"));
$("span").value = Math.min(innerWidth < 700 ? 60 : 300, DURATION);
$("span").onchange = drawCharts;
$("scrub").max = DURATION;
$("scrub").oninput = () => seek(Number($("scrub").value));
$("play").onclick = () => play(!playing);
addEventListener("resize", drawCharts);
addEventListener("keydown", (event) => {
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.target !== document.body && event.target !== $("scrub")) return;
  if (event.key === " ") play(!playing);
  else if (event.key === "ArrowLeft") seek(now - 5);
  else if (event.key === "ArrowRight") seek(now + 5);
  else return;
  event.preventDefault();
});

const asked = /^#t=(\d+(\.\d+)?)$/.exec(location.hash);
seek(asked ? Number(asked[1]) : 0);
play(!asked && !matchMedia("(prefers-reduced-motion: reduce)").matches);
requestAnimationFrame(frame);
