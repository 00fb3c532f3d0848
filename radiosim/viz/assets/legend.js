// The legend under the map, for the symbols and for the colouring in use.

function showLegend(run) {
  const { terms, kindsSeen, colouring } = run;
  const entry = (names, text) => element("li", "", ...names.map(icon), text);
  const states = colouring
    ? [entry([tinted("#88ccee", false)], "no rim: radio off")]
    : [entry(["waiting"], `not ${terms.goal}`), entry(["done"], terms.goal), entry(["waitingAsleep", "doneAsleep"], "radio off")];
  byId("legend").replaceChildren(
    ...(run.roots.length ? [entry(["source"], terms.root)] : []),
    ...states,
    entry(["sends"], "sends"),
    entry(["hears"], "hears"),
    entry(["collides"], "collision"),
    ...(kindsSeen.has(LOSS) ? [entry(["loses"], "loss")] : []),
    ...(kindsSeen.has(CRASH) ? [entry(["crashed"], "crashed")] : []),
    ...(run.late.length ? [entry(["unstarted"], "yet to wake")] : []),
    ...(kindsSeen.has(START) ? [entry(["starts"], "starts")] : []),
    ...(run.someReturn ? [entry([returned("waiting")], "back from a crash")] : []),
    ...(run.directed ? [entry([], "→ one-way link")] : []),
  );
  byId("colour-key").hidden = !colouring;
  if (!colouring) return;
  const { name, kind, values, numbers, hasRamp } = colouring;
  const codes = Array.from({ length: values.length - (hasRamp ? numbers : 0) }, (_, i) => i + (hasRamp ? numbers : 0));
  if (kind !== "held") codes.push(-1);
  byId("colour-key").replaceChildren(
    element("li", "", element("b", "", name)),
    ...(hasRamp ? [rampKey(colouring.ticks())] : []),
    ...codes.map((code) => entry([tinted(colouring.color(code), true)], colouring.text(code))),
  );
}

function rampKey(ticks) {
  const key = element("li", "ramp", ...ticks.map((text) => element("span", "", text)));
  key.style.backgroundImage = `linear-gradient(to right, ${RAMP.map((parts) => `rgb(${parts})`)})`;
  return key;
}
