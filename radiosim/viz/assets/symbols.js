// The symbols. Each differs from the others in shape or in fill, and not only in colour.

const COLOR = {
  ink: "#1c2733",
  muted: "#5b6875",
  link: "#d5dce3",
  oneWay: "#9aa7b4",
  tree: "#5f9fc6",
  done: "#0072b2",
  resting: "#8fc1e0",
  sends: "#e69f00",
  hears: "#009e73",
  collides: "#d52b00",
  loses: "#b4508c",
  chosen: "#6f35c4",
  held: "#009e73",
};

function paint(context, fill, stroke, width) {
  if (fill) {
    context.fillStyle = fill;
    context.fill();
  }
  if (stroke) {
    [context.strokeStyle, context.lineWidth] = [stroke, width];
    context.stroke();
  }
}

function polygon(context, radii, corners) {
  for (let i = 0; i < corners; i++) {
    const [turn, radius] = [(2 * Math.PI * i) / corners, radii[i % radii.length]];
    context.lineTo(radius * Math.sin(turn), -radius * Math.cos(turn));
  }
  context.closePath();
}

/** All states of a node cover the same disc, so that one can be painted over another. */
const disc = (fill, rim, thinnest = 0.6) => (context, r) => {
  const width = clamp(Math.min(r / 5, (r - 1) / 3), thinnest, 1.6);
  context.arc(0, 0, r - width / 2, 0, 2 * Math.PI);
  paint(context, fill, rim, width);
};

function cross(context, r, color) {
  context.moveTo(-r, -r);
  context.lineTo(r, r);
  context.moveTo(r, -r);
  context.lineTo(-r, r);
  context.lineCap = "round";
  paint(context, null, "white", r * 0.55 + Math.min(2.5, r / 3));
  paint(context, null, color, r * 0.55);
}

const SYMBOLS = {
  waiting: disc("white", COLOR.muted),
  waitingAsleep: disc("#dbe1e7", "#dbe1e7"),
  done: disc(COLOR.done, COLOR.ink),
  doneAsleep: disc(COLOR.resting, COLOR.resting),
  crashed(context, r) {
    disc(COLOR.ink, COLOR.ink)(context, r);
    context.fillStyle = "white";
    context.fillRect(-0.6 * r, -0.16 * r, 1.2 * r, 0.32 * r);
  },
  unstarted(context, r) {
    disc("white", "#dbe1e7")(context, r);
    context.fillStyle = COLOR.muted;
    context.fillRect(-0.6 * r, -0.16 * r, 1.2 * r, 0.32 * r);
  },
  starts(context, r) {
    for (let ray = 0; ray < 8; ray++) {
      context.rotate(Math.PI / 4);
      context.moveTo(0.8 * r, 0);
      context.lineTo(1.3 * r, 0);
    }
    paint(context, null, COLOR.chosen, clamp(r / 6, 1, 2.2));
  },
  sends(context, r) {
    polygon(context, [1.6 * r], 3);
    paint(context, COLOR.sends, COLOR.ink, clamp(r / 6, 0.5, 1.5));
  },
  hears(context, r) {
    context.rect(-r, -r, 2 * r, 2 * r);
    paint(context, COLOR.hears, "white", clamp(r / 6, 0.5, 1.5));
  },
  collides: (context, r) => cross(context, 0.9 * r, COLOR.collides),
  loses(context, r) {
    polygon(context, [1.35 * r], 4);
    paint(context, "white", COLOR.loses, r / 2.5);
  },
  source(context, r) {
    polygon(context, [1.6 * r, 0.95 * r], 16);
    paint(context, COLOR.ink);
  },
  notes(context, r) {
    for (const y of [-0.6, 0, 0.6]) context.rect(-0.8 * r, (y - 0.12) * r, (y > 0 ? 1 : 1.6) * r, 0.24 * r);
    paint(context, COLOR.chosen);
  },
  outputs(context, r) {
    context.rotate(Math.PI / 2);
    polygon(context, [0.9 * r], 3);
    paint(context, COLOR.muted);
  },
  marked(context, r) {
    context.arc(0, 0, r, 0, 2 * Math.PI);
    paint(context, null, COLOR.ink, clamp(r / 5, 1, 2.2));
  },
};

/** The name of the symbol for a node in this colour. A listener has a dark rim, and a white node always has a faint one. */
function tinted(color, awake) {
  const name = `${color}${awake ? "" : " asleep"}`;
  // On a tiny node, the usual rim would hide the colour.
  SYMBOLS[name] ??= disc(color, awake ? COLOR.ink : color === "white" ? COLOR.link : color, 0.1);
  return name;
}

/** The name of a state's symbol for a node that is back from a crash. */
function returned(state) {
  SYMBOLS[`${state} back`] ??= (context, r) => {
    SYMBOLS[state](context, r);
    context.beginPath();
    context.arc(0, 0, 0.36 * r, 0, 2 * Math.PI);
    paint(context, COLOR.ink, "white", r / 8);
  };
  return `${state} back`;
}

/** A symbol of radius r, drawn once on a small canvas from which it is copied. */
function sprite(name, r, cssSize = 2 * Math.ceil(1.8 * r + 1)) {
  const canvas = document.createElement("canvas");
  canvas.width = canvas.height = Math.ceil(cssSize * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, canvas.width / 2, canvas.height / 2);
  context.lineJoin = "round";
  context.beginPath();
  SYMBOLS[name](context, r);
  return canvas;
}

function icon(name) {
  const canvas = sprite(name, name === "sends" || name === "source" ? 5.2 : 6, 20);
  canvas.className = "icon";
  return canvas;
}

/** Size a canvas for the screen, and clear it. The context then works in CSS pixels. */
function cleared(canvas, width, height) {
  const size = [width, height].map((side) => Math.max(1, Math.round(side * devicePixelRatio)));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width + 1, height + 1);
  return context;
}
