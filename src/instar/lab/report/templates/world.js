// The world, its close-up, the camera's view and the legend. picture.py paints the same in Python.
const SMALLEST_BODY_PX = 9; // of its radius
const TO_COME = "#0002"; // the rest of the path
const home = { turn: 0, tilt: story.view.tilt_rad, zoom: 1 };
let view = { ...home };

/** The sum of some vectors, each times its weight. */
const mix = (weights, vectors) =>
  [0, 1, 2].map((axis) => weights.reduce((sum, weight, i) => sum + weight * vectors[i][axis], 0));
const cross = (a, b) => [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);

function flatten([x, y, z], { turn, tilt }) {
  const away = x * Math.sin(turn) + y * Math.cos(turn);
  return [x * Math.cos(turn) - y * Math.sin(turn), away * Math.cos(tilt) + z * Math.sin(tilt)];
}

/** A canvas that shows the world about a centre. `scaleFor` gives its pixels to the metre. */
function lens(canvas, centre, angles, scaleFor) {
  const [pen, width, height] = cleared(canvas);
  const [scale, [x0, y0]] = [scaleFor(width, height), flatten(centre, angles)];
  const project = (point) => {
    const [x, y] = flatten(point, angles);
    return [width / 2 + scale * (x - x0), height / 2 - scale * (y - y0)];
  };
  return { pen, width, height, scale, project };
}

function barbs([[x0, y0], [x, y]], width) {
  const share = Math.min(0.45, (3 + width) / Math.hypot(x0 - x, y0 - y));
  const [dx, dy] = [(x0 - x) * share, (y0 - y) * share];
  return [[x + dx - 0.55 * dy, y + dy + 0.55 * dx], [x, y], [x + dx + 0.55 * dy, y + dy - 0.55 * dx]];
}

function paintBody({ pen, scale, project }, layer, pose) {
  const radius = Math.max(layer.size_m / 2, SMALLEST_BODY_PX / scale);
  for (const [colour, filled, flat] of layer.patches) {
    const outline = chunks(flat, 2).map(([x, y]) => project(mix([1, radius * x, radius * y], pose)));
    if (filled) {
      stroke(pen, [[...outline, outline[0]]], INK, 1.2);
      pen.fillStyle = colour;
      pen.fill();
    } else stroke(pen, [outline], colour, Math.min(1 + (radius * scale) / 40, 2));
  }
}

function paintLayer(lens, layer, points) {
  const { pen, scale, project } = lens;
  const { style, colour, width_px: width } = layer;
  const places = points.map(project);
  pen.globalAlpha = layer.opacity;
  if (style === "body") for (const pose of chunks(points, 3)) paintBody(lens, layer, pose);
  if (style === "dots") for (const place of places) disc(pen, place, Math.max(1, (layer.size_m * scale) / 2), colour);
  if (style === "lines" || style === "arrows") stroke(pen, chunks(places, 2), colour, width);
  if (style === "arrows") stroke(pen, chunks(places, 2).map((ends) => barbs(ends, width)), colour, width);
  if (style === "fan") stroke(pen, places.map((end) => [places[0], end]), colour, width);
  pen.globalAlpha = 1;
  if (style === "fan") for (const end of places.slice(1)) disc(pen, end, 1.5, colour);
}

function paintPath({ pen, project }, time) {
  const { robot } = story;
  const [places, now] = [robot.v.map(project), indexAt(robot, time)];
  stroke(pen, [places.slice(now)], TO_COME);
  const turns = story.control ?? { t: [0], colours: [robot.colour] };
  turns.t.forEach((began, i) => {
    const last = Math.min(now, indexAt(robot, turns.t[i + 1] ?? Infinity));
    stroke(pen, [places.slice(i && indexAt(robot, began), last + 1)], turns.colours[i], 2);
  });
}

function paintScaleBar({ pen, width, height, scale }) {
  const most = width / 4 / scale;
  const decade = 10 ** Math.floor(Math.log10(most));
  const length = decade * ([5, 2].find((step) => step * decade <= most) ?? 1);
  stroke(pen, [[[8, height - 8], [8 + length * scale, height - 8]]], INK, 2);
  write(pen, length < 1 ? `${+(100 * length).toPrecision(1)} cm` : `${length} m`, 8, height - 14);
}

function paintMoment(lens, time) {
  const pose = chunks(valueAt(story.robot, time), 3);
  const frame = [...pose, cross(pose[1], pose[2])];
  for (const layer of story.layers) {
    const points = chunks(valueAt(layer, time), 3);
    if (layer.style === "body") {
      const trail = layer.v.slice(0, indexAt(layer, time) + 1).map((at) => (at.length === 9 ? lens.project(at) : null));
      stroke(lens.pen, [trail], layer.colour);
    }
    paintLayer(lens, layer, layer.on_robot ? points.map((point) => mix([1, ...point], frame)) : points);
  }
  paintPath(lens, time);
  paintLayer(lens, story.robot, pose);
  paintScaleBar(lens);
}

function drawWorld(time) {
  const { low_m: low, high_m: high, margin_m: margin, close_m: close } = story.view;
  const robot = valueAt(story.robot, time);
  const corners = [low, high].flatMap(([x]) => [low, high].flatMap(([, y]) => [low, high].map(([, , z]) => flatten([x, y, z], view))));
  const [wide, tall] = [0, 1].map((axis) => span(corners.map((corner) => corner[axis]))).map(([a, b]) => b - a + 2 * margin);
  const centre = view.zoom > 1 ? robot : mix([0.5, 0.5], [low, high]);
  paintMoment(lens($("world"), centre, view, (width, height) => view.zoom * Math.min(width / wide, height / tall)), time);
  paintMoment(lens($("close"), robot, view, (width, height) => Math.min(width, height) / 2 / close), time);
  if (story.eye) drawEye(time);
}

function drawEye(time) {
  const [pen, width, height] = cleared($("eye"));
  const [x, y, radius] = [width / 2, height / 2, Math.min(width, height) / 2 - 6];
  disc(pen, [x, y], radius, "#eee");
  stroke(pen, [[[x - radius, y], [x + radius, y]], [[x, y - radius], [x, y + radius]]], "#999");
  const [right, up] = valueAt(story.eye, time);
  if (right === undefined) write(pen, "nothing in view", 8, height - 8);
  else disc(pen, [x + radius * right, y - radius * up], 6, story.colours.at(-1));
}

function drawLegend() {
  const paths = Object.entries(story.control?.legend ?? { "": story.robot.colour });
  paths.push(["still to come", TO_COME]);
  const line = ([name, colour]) => ({ ...story.robot, style: "lines", width_px: 2, colour, label: name ? `path: ${name}` : "path" });
  for (const layer of [story.robot, ...story.layers, ...paths.map(line)]) {
    const key = add($("legend"), "li");
    const swatch = add(key, "canvas", "swatch");
    key.append(layer.label);
    paintLayer(lens(swatch, [0, 0, 0], { turn: 0, tilt: 0 }, () => 11), { ...layer, size_m: 0.8 }, story.swatches[layer.style]);
  }
}
