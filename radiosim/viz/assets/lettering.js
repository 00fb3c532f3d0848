// The texts on the map: names and labels beside the nodes, and the scale bar.

// Among more nodes than this, those without a link in the round go unnamed.
const FEW_NODES = 80;
const MOST_NAMES = 350;
const MOST_LABELS = 700;
const LINE_OF_BITS = 14;

/** Write each node's name, and perhaps its label, on a side where it covers nothing. Return how many found no room. */
function letterNodes(context, map, withLabels, suffixOf) {
  const { run, radius: r, x, y } = map;
  const inNetwork = map.visible.filter((node) => !run.aside[node]);
  const nodes = inNetwork.length <= FEW_NODES ? inNetwork : inNetwork.filter((node) => !map.small[node]);
  const withNames = r >= 6 && nodes.length <= MOST_NAMES;
  if (!withNames && !(withLabels && nodes.length <= MOST_LABELS)) return nodes.length;
  const taken = nodes.map((node) => [x[node] - 0.8 * r, y[node] - 0.8 * r, 1.6 * r, 1.6 * r]);
  const isFree = ([u, v, w, h]) =>
    u >= 0 && v >= 0 && u + w <= map.width && v + h <= map.height &&
    taken.every((box) => u >= box[0] + box[2] || box[0] >= u + w || v >= box[1] + box[3] || box[1] >= v + h);
  const size = r > 9 ? 12 : 10;
  const [nameStyle, labelStyle] = [
    { font: `${size}px system-ui, sans-serif`, fillStyle: COLOR.muted },
    { font: `600 ${size}px ui-monospace, monospace`, fillStyle: COLOR.ink },
  ];
  Object.assign(context, { textAlign: "center", textBaseline: "top", lineJoin: "round", strokeStyle: `${COLOR.paper}d0`, lineWidth: 3 });

  function write(node, lines) {
    const width = Math.max(...lines.map(([text, style]) => Object.assign(context, style).measureText(text).width));
    const [height, gap] = [size * lines.length, (run.roots.includes(node) || suffixOf(node) !== null ? 1.25 : 0.9) * r];
    const sides = [[0, 1], [0, -1], [1, -1], [-1, -1], [1, 1], [-1, 1], [1, 0], [-1, 0]].map(([dx, dy]) => {
      const away = dx && dy ? gap : 1.25 * gap;
      return [x[node] + dx * away + ((dx - 1) * width) / 2, y[node] + dy * away + ((dy - 1) * height) / 2, width, height];
    });
    const box = sides.find(isFree);
    if (!box) return false;
    taken.push([box[0] - 2, box[1], width + 4, height]);
    lines.forEach(([text, style], i) => {
      Object.assign(context, style).strokeText(text, box[0] + width / 2, box[1] + i * size);
      context.fillText(text, box[0] + width / 2, box[1] + i * size);
    });
    return true;
  }

  return nodes.filter((node) => {
    const name = run.names[node].length > 16 ? `${run.names[node].slice(0, 15)}…` : run.names[node];
    const named = withNames ? [[name + (suffixOf(node) ?? ""), nameStyle]] : [];
    const pieces = withLabels ? run.labelText(node).match(new RegExp(`.{1,${LINE_OF_BITS}}`, "g")) : null;
    const label = (pieces ?? []).slice(0, 4).map((text, i) => [i === 3 && pieces.length > 4 ? `${text}…` : text, labelStyle]);
    return ![[...named, ...label], ...(withNames ? [label] : [])].some((lines) => lines.length && write(node, lines));
  }).length;
}

/** A bar of a round length, whose left end is at (x, y). */
function drawScaleBar(context, metresPerPixel, x, y) {
  const metres = roundNumber(50 * metresPerPixel);
  const width = metres / metresPerPixel;
  context.beginPath();
  for (const [u, v] of [[x, y - 5], [x, y], [x + width, y], [x + width, y - 5]]) context.lineTo(u, v);
  paint(context, null, "muted", 1.5);
  Object.assign(context, { font: FONT, fillStyle: COLOR.muted, textAlign: "left", textBaseline: "alphabetic" });
  context.fillText(metres >= 1000 ? `${figure(metres / 1000)} km` : `${figure(metres)} m`, x + width + 6, y + 1);
}
