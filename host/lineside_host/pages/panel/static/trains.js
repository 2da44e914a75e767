// A card for each train, with a throttle for driving it by hand.

const REPEAT_MS = 250; // a train runs only while its throttle's setting keeps arriving

class TrainCard {
  constructor({ name, topSpeed }, index, colour, send) {
    Object.assign(this, { name, index, colour, send, sent: 0, busy: false });
    this.speed = html("span");
    this.state = html("div", { class: "quiet" });
    this.setting = html("output", {}, "0");
    this.slider = html("input", {
      type: "range", min: 0, max: topSpeed, step: DATA.railway.speedStep, value: 0, autocomplete: "off",
      "aria-label": `Speed of ${name} in ${SPEED_UNIT}`, oninput: () => this.showSetting(),
    });
    const button = (label, onclick) =>
      html("button", { type: "button", "aria-label": `${label} ${name}`, onclick }, label);
    this.throttle = html("div", { class: "row throttle", hidden: "" }, this.slider, this.setting,
      button("Halt", () => this.halt()), button("Reverse", () => send("reverse", { index })));
    this.service = html("button", { type: "button", class: "service", onclick: () => this.changeService() });
    const swatch = html("span", { class: "swatch", style: `background:${colour}` });
    $("trains").append(html("li", { class: "card" },
      html("div", { class: "row spread" }, html("strong", {}, swatch, name), this.speed),
      html("div", { class: "row spread" }, this.state, this.service), this.throttle));
    setInterval(() => this.drive(), REPEAT_MS);
  }

  changeService() {
    const sends = (verb) => () => this.send(verb, { index: this.index });
    if (this.withdrawn) {
      askFirst(`Does ${this.name} stand in a starting place?`, "Yes, reinstate it", sends("reinstate"));
    } else {
      askFirst(`Other trains will run over the track that ${this.name} holds. Have you lifted it off?`,
        "Yes, withdraw it", sends("withdraw"));
    }
  }

  showSetting() {
    setText(this.setting, shownSpeed(this.slider.value));
    setAttribute(this.slider, "aria-valuetext", shownSpeed(this.slider.value));
  }

  halt() {
    this.slider.value = 0;
    this.showSetting();
    this.drive();
  }

  // One request at a time, so that an old setting cannot overtake a newer one.
  async drive() {
    const speed = Number(this.slider.value);
    if (this.busy || (!speed && !this.sent)) return;
    Object.assign(this, { busy: true, sent: speed });
    const sent = await this.send("drive", { index: this.index, speed });
    this.busy = false;
    if (!sent) {
      this.sent = 0;
      this.halt();
    }
  }

  show(view, diagram) {
    const train = view?.trains[this.index];
    const standing = `${view?.mode} ${view?.local}`;
    if (standing !== this.standing) this.halt(); // nothing restarts by itself after a stop
    this.standing = standing;
    this.withdrawn = train?.state === "withdrawn";
    this.throttle.hidden = !view?.local || this.withdrawn;
    this.service.disabled = !train;
    setText(this.service, this.withdrawn ? "Reinstate…" : "Withdraw…");
    setAttribute(this.service, "aria-label", `${this.withdrawn ? "Reinstate" : "Withdraw"} ${this.name}`);
    setText(this.speed, this.withdrawn ? "" : train?.linked ? `${shownSpeed(train.speed)} ${SPEED_UNIT}` : train ? "✕ no radio link" : "?");
    setText(this.state, train ? [train.section, train.state].filter(Boolean).join(" · ") : "unknown");
    const points = train?.spans?.flatMap((span) => diagram.along(...span)).reverse();
    diagram.showTrain(this, points ?? null);
  }
}
