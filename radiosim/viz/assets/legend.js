// The legend under the map, for the symbols and for the colouring in use.

const legendEntry = (names, text) => element("li", "", ...names.map(icon), element("span", "", text));

function showLegend(run) {
  const { terms, kindsSeen, colouring } = run;
  const sample = (awake, filled) => tinted(run.palette[0], awake, filled);
  const entries = [
    [run.roots.length, ["source"], terms.root],
    [!colouring, ["waiting"], `not ${terms.goal}`],
    [!colouring, ["done"], terms.goal],
    [!colouring, ["waitingAsleep", "doneAsleep"], "radio off"],
    [run.showsDoneAsFill, [sample(true, false)], `hollow: not ${terms.goal}`],
    [colouring, [sample(false, true)], "no rim: radio off"],
    [true, ["sends"], "sends"],
    [run.message >= 0, ["sendsAnother"], "sends another message"],
    [true, ["hears"], "hears"],
    [true, ["collides"], "collision"],
    [kindsSeen.has(LOSS), ["loses"], "loss"],
    [kindsSeen.has(CRASH), ["crashed"], "crashed"],
    [run.late.length, ["unstarted"], "yet to wake"],
    [kindsSeen.has(START), ["starts"], "starts"],
    [run.someReturn, [returned("waiting")], "back from a crash"],
    [run.directed, [], "→ one-way link"],
    [run.changes === "links" || run.aside.includes(1), [], "small: no link"],
  ];
  byId("legend").replaceChildren(...entries.filter(([applies]) => applies).map(([, names, text]) => legendEntry(names, text)));
  byId("colour-key").hidden = !colouring;
  if (colouring) showColourKey(colouring);
}

function showColourKey(colouring) {
  const { name, kind, values, numbers, hasRamp, meaning } = colouring;
  const codes = [...values.keys()].slice(hasRamp ? numbers : 0);
  const listed = [...codes.slice(0, MOST_CATEGORIES + 1), ...(["held", "label", "finding"].includes(kind) ? [] : [-1])];
  byId("colour-key").replaceChildren(
    Object.assign(element("li", "", element("b", "", name)), { title: meaning ?? "" }),
    ...(hasRamp ? [rampKey(colouring.ticks())] : []),
    ...listed.map((code) => legendEntry([tinted(colouring.color(code), true, true)], colouring.text(code))),
    ...(codes.length > MOST_CATEGORIES + 1 ? [legendEntry([], "and more, in the same colours")] : []),
  );
}

function rampKey(ticks) {
  const ramp = element("canvas");
  Object.assign(ramp, { width: RAMP_STEPS + 1, height: 1 });
  const context = ramp.getContext("2d");
  for (let step = 0; step <= RAMP_STEPS; step++) {
    context.fillStyle = rampColor(step / RAMP_STEPS);
    context.fillRect(step, 0, 1, 1);
  }
  return element("li", "ramp", ramp, ...ticks.map((text) => element("span", "", text)));
}
