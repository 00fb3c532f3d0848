// Saving the map and its legend as a PNG file.

const SAVED_PIXEL_RATIO = 3;
const CAPTION_HEIGHT = 30;

/** Redraw the map at print resolution, and copy it and its legend to where they stand on the page. */
function savePicture(run, map) {
  const redraw = (ratio) => {
    forcedPixelRatio = ratio;
    map.redraw();
    showLegend(run);
  };
  redraw(SAVED_PIXEL_RATIO);
  const [picture, frame] = [element("canvas"), byId("figure").getBoundingClientRect()];
  const context = cleared(picture, frame.width, frame.height + CAPTION_HEIGHT);
  context.fillStyle = COLOR.paper;
  context.fillRect(0, 0, frame.width + 1, frame.height + CAPTION_HEIGHT + 1);
  const moment = `${run.message >= 0 ? `message ${run.message}, ` : ""}round ${run.round}`;
  Object.assign(context, { font: "600 14px system-ui, sans-serif", fillStyle: COLOR.ink, textBaseline: "middle" });
  context.fillText(`${run.result.spec}: ${moment}${run.timeOf(run.round, ", at ")}`, 16, CAPTION_HEIGHT / 2 + 3, frame.width - 32);
  for (const part of byId("figure").querySelectorAll("canvas, li span, li b")) {
    const { left, top, width, height } = part.getBoundingClientRect();
    const [x, y, style] = [left - frame.left, top - frame.top + CAPTION_HEIGHT, getComputedStyle(part)];
    Object.assign(context, { font: `${style.fontWeight} ${style.fontSize} ${style.fontFamily}`, fillStyle: style.color });
    if (part instanceof HTMLCanvasElement) context.drawImage(part, x, y, width, height);
    else if (width) context.fillText(part.textContent, x, y + height / 2);
  }
  redraw(null);
  Object.assign(element("a"), { href: picture.toDataURL(), download: `${moment.replace(/\W+/g, "-")}.png` }).click();
}
