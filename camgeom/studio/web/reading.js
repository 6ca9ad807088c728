// A dropped drawing as it was read. A click on an outline takes it as the edge, and a click elsewhere places the axis.
"use strict";

class Reading {
  constructor(studio, file) {
    Object.assign(this, { studio, file, hints: {} });
    const typed = (id, label, onchange, placeholder) => html("label", {}, label, html("input", { id, type: "text", placeholder, onchange }));
    const button = (id, words, run) => html("p", {}, html("button", { type: "button", id: `take.${id}`, onclick: run }, words));
    const coordinate = (name) => typed(`read.${name}`, `Axis, ${name} in the file`, () => {
      const center = ["x", "y"].map((one) => numberIn(byId(`read.${one}`)));
      if (!center.includes(null)) this.read({ center });
    });
    this.picture = svg("svg", { role: "group", "aria-label": "What was read", onclick: (event) => this.placeAxis(event) });
    this.words = html("div", { id: "read.words", role: "status" });
    this.dialog = showDialog(file.name, html("div", { class: "as-read" }, this.picture, html("div", {},
      this.words,
      html("p", {}, "Click an outline to take it as the edge. Click a ring, or any place, to put the axis there."),
      html("div", { class: "hints" }, coordinate("x"), coordinate("y"),
        html("label", {}, "Units", choiceOf(["", "mm", "in", "cm", "m", "um", "thou", "px", "px90", "px72"], { id: "read.units", onchange: ({ target }) => this.read({ units: target.value || null }) })),
        typed("read.bridge", "Bridge: the widest gap or slot to span", ({ target }) => this.read({ bridge: numberIn(target) }))),
      button("outline", "Make it the open design's cam", () => {
        this.dialog.close();
        studio.change({ ...file, hints: this.hints, take: "outline" });
      }),
      html("div", { class: "hints" }, typed("read.tolerance", `Tolerance (${studio.state.form?.units ?? "mm"})`, () => {}, "the usual")),
      button("verify", "Verify it against the open design", () => this.verify()))));
    this.read({});
  }

  ask(words, action, question, land) {
    const turn = this.turn = {};
    this.studio.background.run(words, async () => {
      try {
        const answer = await ask(action, { ...this.studio.subject, ...this.file, hints: this.hints, ...question });
        if (turn === this.turn && this.dialog.open) land(answer);
      } catch (error) {
        if (turn === this.turn) this.say([error.message], true);
      }
    });
  }

  say(lines, bad, title = "") {
    this.words.className = bad ? "finding" : "";
    this.words.replaceChildren(title && html("h3", {}, title), ...lines.map((line) => html("p", {}, line)));
  }

  read(hints) {
    Object.assign(this.hints, hints);
    byId("take.outline").disabled = byId("take.verify").disabled = true;
    this.ask("Reading", "read", {}, (answer) => this.show(answer));
  }

  verify() {
    this.ask("Verifying", "verify", { tolerance: typedValue(byId("read.tolerance").value) },
      ({ ok, lines }) => this.say(lines, !ok, `${this.file.name}: ${ok ? "PASS" : "FAIL"}`));
  }

  // From the picture's coordinates to the file's, with no more digits than a click has.
  inFile([x, y], decimals = 9) {
    return [x, this.flip * y].map((value) => Number(value.toFixed(decimals)));
  }

  placeAxis(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.picture.getScreenCTM().inverse());
    this.read({ center: this.inFile([x, y], Math.max(0, 3 - Math.floor(Math.log10(this.size)))) });
  }

  show({ box: [left, top, width, height], flip, drawn, choices, question, edge, holes, axis, lines }) {
    const size = Math.max(width, height), focused = document.activeElement.id;
    Object.assign(this, { flip, size });
    const control = (id, label, hints) => {
      const take = (event) => {
        event.stopPropagation();
        this.read(hints);
      };
      return { id, tabindex: 0, role: "button", "aria-label": label, onclick: take, onkeydown: (event) => event.key === "Enter" && take(event) };
    };
    const marks = new Map(choices.flatMap(({ marks }) => marks).reverse().map((mark) => [this.inFile(mark, 4).join(), mark]));
    fill(this.picture, { viewBox: [left - size / 30, top - size / 30, width + size / 15, height + size / 15].join(" ") }, []).replaceChildren(
      svg("path", { d: drawn }),
      ...(question ? [] : [svg("path", { class: "edge", d: edge }), svg("path", { class: "holes", d: holes })]),
      ...choices.map((one, index) => svg("path", { class: "choice", d: one.path,
        ...control(`read.edge.${index + 1}`, `Outline ${index + 1}, on layer ${one.layer}`, { loop: index + 1, center: one.axis && this.inFile(one.axis) }) })),
      ...[...marks.values()].reverse().slice(0, 60).map((mark, index) => svg("circle", { class: "mark", cx: mark[0], cy: mark[1], r: size / 110,
        ...control(`read.axis.${index + 1}`, `Axis at ${mark[2]}`, { center: this.inFile(mark) }) }, svg("title", {}, mark[2]))),
      axis ? svg("path", { class: "axis", "pointer-events": "none", d: `M${axis.join(" ")}m${-size / 30} 0h${size / 15}m${-size / 30} ${-size / 30}v${size / 15}` }) : "");
    (axis ? this.inFile(axis, 6) : this.hints.center ?? ["", ""]).forEach((value, index) => { byId(`read.${"xy"[index]}`).value = value; });
    this.say(question ? [question] : lines, Boolean(question));
    byId("take.outline").disabled = Boolean(question);
    byId("take.verify").disabled = false;
    byId(focused)?.focus();
  }
}
