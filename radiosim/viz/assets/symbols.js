// The symbols. Each differs from the others in shape or in fill, and not only in colour.

const FONT = "11px system-ui, sans-serif";
const COLOR_NAMES = "paper panel chip ink muted link oneWay tree asleep done resting sends hears collides loses chosen";
/** The colours of the theme in use, which viewer.css defines. */
const COLOR = {};
/** Set while a picture is being saved. */
let forcedPixelRatio = null;
const pixelRatio = () => forcedPixelRatio ?? devicePixelRatio;

function useTheme(dark) {
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  const style = getComputedStyle(document.documentElement);
  for (const name of COLOR_NAMES.split(" ")) COLOR[name] = style.getPropertyValue(`--${name}`).trim();
}

/** Fill and stroke the current path. A colour is a name in COLOR, or any colour of CSS. */
function paint(context, fill, stroke, width) {
  if (fill) {
    context.fillStyle = COLOR[fill] ?? fill;
    context.fill();
  }
  if (stroke) {
    [context.strokeStyle, context.lineWidth] = [COLOR[stroke] ?? stroke, width];
    context.stroke();
  }
}

/** The text, cut with an ellipsis to fit a width. It is empty if next to nothing fits. */
function fitted(context, whole, width) {
  let text = whole.slice(0, 40);
  while (text.length > 2 && context.measureText(text).width > width) text = `${text.slice(0, -2)}…`;
  return (text.length > 2 || text === whole) && context.measureText(text).width <= width ? text : "";
}

function polygon(context, radii, corners) {
  for (let i = 0; i < corners; i++) {
    const [turn, radius] = [(2 * Math.PI * i) / corners, radii[i % radii.length]];
    context.lineTo(radius * Math.sin(turn), -radius * Math.cos(turn));
  }
  context.closePath();
}

/** All states of a node cover the same disc, so that one can be painted over another. */
const disc = (fill, rim, thinnest = 0.6, weight = 1) => (context, r) => {
  const width = clamp(weight * Math.min(r / 5, (r - 1) / 3), thinnest, 1.6 * weight);
  context.arc(0, 0, r - width / 2, 0, 2 * Math.PI);
  paint(context, fill, rim, width);
};

function cross(context, r, color) {
  context.moveTo(-r, -r);
  context.lineTo(r, r);
  context.moveTo(r, -r);
  context.lineTo(-r, r);
  context.lineCap = "round";
  paint(context, null, "paper", r * 0.55 + Math.min(2.5, r / 3));
  paint(context, null, color, r * 0.55);
}

const SYMBOLS = {
  waiting: disc("paper", "muted"),
  waitingAsleep: disc("asleep", "asleep"),
  done: disc("done", "ink"),
  doneAsleep: disc("resting", "resting"),
  crashed(context, r) {
    disc("ink", "ink")(context, r);
    context.fillStyle = COLOR.paper;
    context.fillRect(-0.6 * r, -0.16 * r, 1.2 * r, 0.32 * r);
  },
  unstarted(context, r) {
    disc("paper", "asleep")(context, r);
    context.fillStyle = COLOR.muted;
    context.fillRect(-0.6 * r, -0.16 * r, 1.2 * r, 0.32 * r);
  },
  starts(context, r) {
    for (let ray = 0; ray < 8; ray++) {
      context.rotate(Math.PI / 4);
      context.moveTo(0.8 * r, 0);
      context.lineTo(1.3 * r, 0);
    }
    paint(context, null, "chosen", clamp(r / 6, 1, 2.2));
  },
  sends(context, r) {
    polygon(context, [1.6 * r], 3);
    paint(context, "sends", "ink", clamp(r / 6, 0.5, 1.5));
  },
  sendsAnother(context, r) {
    polygon(context, [1.6 * r], 3);
    paint(context, "asleep", "muted", clamp(r / 6, 0.5, 1.5));
  },
  hears(context, r) {
    context.rect(-r, -r, 2 * r, 2 * r);
    paint(context, "hears", "paper", clamp(r / 6, 0.5, 1.5));
  },
  collides: (context, r) => cross(context, 0.9 * r, "collides"),
  loses(context, r) {
    polygon(context, [1.3 * r], 4);
    paint(context, "paper", "loses", clamp(r / 2.5, 1, 2.4));
  },
  source(context, r) {
    polygon(context, [1.6 * r, 0.95 * r], 16);
    paint(context, "ink");
  },
  notes(context, r) {
    for (const y of [-0.6, 0, 0.6]) context.rect(-0.8 * r, (y - 0.12) * r, (y > 0 ? 1 : 1.6) * r, 0.24 * r);
    paint(context, "chosen");
  },
  outputs(context, r) {
    context.rotate(Math.PI / 2);
    polygon(context, [0.9 * r], 3);
    paint(context, "muted");
  },
  marked(context, r) {
    context.arc(0, 0, r, 0, 2 * Math.PI);
    paint(context, null, "ink", clamp(r / 5, 1, 2.2));
  },
};

/** The name of the symbol for a node in this colour. A listener has a dark rim, and a hollow node a coloured one. */
function tinted(color, awake, filled) {
  const name = `${color}${filled ? (awake ? "" : " asleep") : " hollow"}`;
  // On a tiny node, the usual rim would hide the colour.
  SYMBOLS[name] ??= filled ? disc(color, awake ? "ink" : color === "paper" ? "link" : color, 0.1) : disc("paper", color, 0.8, 2);
  return name;
}

/** The name of a state's symbol for a node that is back from a crash. */
function returned(state) {
  SYMBOLS[`${state} back`] ??= (context, r) => {
    SYMBOLS[state](context, r);
    context.beginPath();
    context.arc(0, 0, 0.36 * r, 0, 2 * Math.PI);
    paint(context, "ink", "paper", r / 8);
  };
  return `${state} back`;
}

/** A symbol of radius r, drawn once on a small canvas from which it is copied. */
function sprite(name, r, cssSize = 2 * Math.ceil(1.8 * r + 1)) {
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = Math.ceil(cssSize * pixelRatio());
  const context = canvas.getContext("2d");
  context.setTransform(pixelRatio(), 0, 0, pixelRatio(), canvas.width / 2, canvas.height / 2);
  context.lineJoin = "round";
  context.beginPath();
  SYMBOLS[name](context, r);
  return canvas;
}

function icon(name) {
  const canvas = sprite(name, name.startsWith("sends") || name === "source" ? 5.2 : 6, 20);
  canvas.className = "icon";
  return canvas;
}

/** Size a canvas for the screen, and clear it. The context then works in CSS pixels. */
function cleared(canvas, width, height) {
  const size = [width, height].map((side) => Math.max(1, Math.round(side * pixelRatio())));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const context = canvas.getContext("2d");
  context.setTransform(pixelRatio(), 0, 0, pixelRatio(), 0, 0);
  context.clearRect(0, 0, width + 1, height + 1);
  return context;
}
