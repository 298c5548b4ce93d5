"use strict";
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const ROBOT = "#d9600f";
const LINES = ["#1f4e9e", "#1b7f3b", "#8a4bb8", "#c0392b", "#777", "#b8860b"];

/** Index of the last value of a series at or before a time. */
function indexAt(series, time) {
  let [low, high] = [0, series.t.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (series.t[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}
const valueAt = (series, time) => series.v[indexAt(series, time)];

function cleared(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return [pen, width, height];
}

function stroke(pen, points, colour, width = 1) {
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  [pen.strokeStyle, pen.lineWidth] = [colour, width];
  pen.stroke();
}

function disc(pen, centre, radius, colour) {
  pen.beginPath();
  pen.arc(...centre, radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

const chunks = (flat, size) =>
  Array.from({ length: flat.length / size }, (_, i) => flat.slice(i * size, (i + 1) * size));
const span = (numbers) =>
  numbers.reduce(([low, high], n) => [Math.min(low, n), Math.max(high, n)], [Infinity, -Infinity]);
const spaced = (name) => name.replaceAll("_", " ");
const tint = (colour, alpha) => `rgb(${colour.map((c) => 255 * c).join(" ")} / ${alpha})`;

// The world

const pose = data.pose ?? { t: [0], v: [[0, 0, 0, 1, 0, 0]] };
const scenes = data.scene?.v ?? [];
// Clouds, such as a plume, may drift far away; walls and single bodies belong in view.
const clouds = new Set(scenes.flat().filter((marker) => marker[4].length > 3).map(([name]) => name));
const landmarks = [...data.fixtures, ...scenes.flat()].filter(([name, shape]) => shape === "lines" || !clouds.has(name));
const inView = [...pose.v, ...landmarks.flatMap((marker) => chunks(marker[4], 3))];
const seen = chunks(data.seen, 2).map((point) => [...point, pose.v[0][2]]);
if (data.scan && !landmarks.length) {
  inView.push(...seen.slice(seen.length / 2)); // those that were seen most often
  const [x, y] = pose.v[0];
  inView.push([x - 3, y - 3, 0], [x + 3, y + 3, 0]);
}
const bounds = [0, 1, 2].map((axis) => span(inView.map((point) => point[axis])));
const [wide, deep, tall] = bounds.map(([low, high]) => high - low);
const home = tall > 0.12 * Math.max(wide, deep) ? { turn: -0.4, tilt: 1, zoom: 1 } : { turn: 0, tilt: 0, zoom: 1 };
let view = { ...home };

function projection(width, height, robot) {
  const flatten = ([x, y, z]) => {
    const away = x * Math.sin(view.turn) + y * Math.cos(view.turn);
    return [x * Math.cos(view.turn) - y * Math.sin(view.turn), away * Math.cos(view.tilt) + z * Math.sin(view.tilt)];
  };
  const corners = bounds[0].flatMap((x) => bounds[1].flatMap((y) => bounds[2].map((z) => flatten([x, y, z]))));
  const [across, up] = [0, 1].map((axis) => span(corners.map((corner) => corner[axis])));
  const margin = 4 * data.radius;
  const scale = 0.94 * view.zoom * Math.min(width / (across[1] - across[0] + margin), height / (up[1] - up[0] + margin));
  const centre = view.zoom > 1 ? flatten(robot) : [(across[0] + across[1]) / 2, (up[0] + up[1]) / 2];
  const project = (point) => {
    const [x, y] = flatten(point);
    return [width / 2 + scale * (x - centre[0]), height / 2 - scale * (y - centre[1])];
  };
  return [project, scale];
}

function drawWorld(time) {
  const [pen, width, height] = cleared($("world"));
  const now = indexAt(pose, time);
  const [x, y, z, aheadX, aheadY, aheadZ] = pose.v[now];
  const [project, scale] = projection(width, height, [x, y, z]);
  const sceneNow = data.scene ? indexAt(data.scene, time) : -1;
  if (view.tilt) stroke(pen, pose.v.map(([x, y]) => project([x, y, bounds[2][0]])), "#ddd", 3); // its shadow
  const drawLines = ([name, , , colour, flat]) => {
    for (const ends of chunks(chunks(flat, 3).map(project), 2)) {
      if (name === "walls") stroke(pen, ends, "#444", 1.5);
      else stroke(pen, ends, tint(colour, 1)), disc(pen, ends[0], 1.2, tint(colour, 1));
    }
  };
  data.fixtures.forEach(drawLines);
  pen.fillStyle = "#bbb";
  for (const point of seen) pen.fillRect(...project(point), 1.5, 1.5);
  (scenes[sceneNow] ?? []).forEach((marker) => {
    const [name, shape, size, colour, flat] = marker;
    const points = chunks(flat, 3).map(project);
    if (shape === "lines") return drawLines(marker);
    for (const point of points) disc(pen, point, Math.max(2, (scale * size) / 2), tint(colour, clouds.has(name) ? 0.25 : 0.9));
    if (points.length !== 1 || clouds.has(name)) return;
    const trail = scenes.slice(0, sceneNow + 1).map((scene) => scene.find(([other]) => other === name)?.[4]).filter((at) => at?.length === 3);
    stroke(pen, trail.map(project), tint(colour, 0.6), 1.5);
  });
  for (const [ahead, left] of data.scan ? chunks(valueAt(data.scan, time), 2) : [])
    disc(pen, project([x + ahead * aheadX - left * aheadY, y + ahead * aheadY + left * aheadX, z]), 1.5, LINES[0]);
  stroke(pen, pose.v.slice(now).map(project), "#f0cdb4");
  const turns = data.control ?? { t: [0], v: [["", "", ROBOT]] };
  turns.t.forEach((began, i) => {
    const last = Math.min(now, indexAt(pose, turns.t[i + 1] ?? Infinity));
    stroke(pen, pose.v.slice(indexAt(pose, began), last + 1).map(project), turns.v[i][2], 2);
  });
  if (data.declared) {
    const [across, down] = project(data.declared);
    stroke(pen, [[across - 9, down], [across + 9, down]], "#000", 2);
    stroke(pen, [[across, down - 9], [across, down + 9]], "#000", 2);
  }
  const reach = Math.max(data.radius, 4 / scale);
  disc(pen, project([x, y, z]), reach * scale, `${ROBOT}66`);
  stroke(pen, [[x, y, z], [x + reach * aheadX, y + reach * aheadY, z + reach * aheadZ]].map(project), "#222", 2);
  const bar = 10 ** Math.floor(Math.log10(width / 3 / scale));
  stroke(pen, [[10, height - 10], [10 + bar * scale, height - 10]], "#222", 2);
  pen.fillStyle = "#222";
  pen.fillText(`${bar.toPrecision(1) * 1} m`, 10, height - 15);
}

if (data.control) {
  const markers = [...data.fixtures, ...scenes.flat()].filter(([name, , , , flat]) => name !== "walls" && flat.length);
  const keys = new Map([
    ...data.control.v.map(([part, , colour]) => [`━ ${spaced(part)}`, colour]),
    ...markers.map(([name, shape, , colour]) => [`${shape === "lines" ? "•─" : "●"} ${name}`, tint(colour, 1)]),
    ...(data.declared ? [["✚ declared leak", "#000"]] : []),
  ]);
  for (const [text, colour] of keys) {
    const key = Object.assign(document.createElement("span"), { textContent: text });
    key.style.color = colour;
    $("legend").append(key, " ");
  }
}

// The rasters and the plots, which share the time axis

function drawCursor(pen, width, height, time) {
  const upright = (at) => [[(width * at) / data.duration, 0], [(width * at) / data.duration, height]];
  for (const alarm of data.alarms) stroke(pen, upright(alarm), "#c0392b55");
  stroke(pen, upright(time), ROBOT, 2);
}

function rasterPicture(spikes) {
  const columns = spikes.v.map((text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)));
  const picture = Object.assign(document.createElement("canvas"), { width: 1200, height: columns[0].length || 1 });
  const pixels = new ImageData(picture.width, picture.height);
  const most = span(columns.map((column) => Math.max(1, ...column)))[1];
  for (let x = 0; x < picture.width; x++) {
    const column = columns[indexAt(spikes, (x / picture.width) * data.duration)];
    column.forEach((count, y) => (pixels.data[4 * (y * picture.width + x) + 3] = 255 * Math.sqrt(count / most)));
  }
  picture.getContext("2d").putImageData(pixels, 0, 0);
  return picture;
}

const rasters = data.spikes.map((spikes) => {
  const [label, canvas] = ["p", "canvas"].map((tag) => $("spikes").appendChild(document.createElement(tag)));
  label.textContent = `Spike raster${spikes.name && ` of ${spaced(spikes.name)}`} (one row per neuron)`;
  if (data.spikes.length > 1) canvas.style.height = "3.6rem";
  const picture = rasterPicture(spikes);
  return (time) => {
    const [pen, width, height] = cleared(canvas);
    pen.imageSmoothingEnabled = picture.height > height;
    pen.drawImage(picture, 0, 0, width, height);
    drawCursor(pen, width, height, time);
  };
});

const plots = data.plots.map((series) => {
  const [label, canvas] = ["p", "canvas"].map((tag) => $("plots").appendChild(document.createElement(tag)));
  const names = Object.keys(series.v[0]).filter((name, i) => !i || series.v.some((row) => row[name]));
  const [low, high] = span([0, ...series.v.flatMap((row) => names.map((name) => row[name] ?? 0))]);
  return (time) => {
    const [pen, width, height] = cleared(canvas);
    const place = (name) => (row, i) => [(width * series.t[i]) / data.duration, height - 2 - ((height - 4) * (row[name] - low)) / (high - low || 1)];
    label.replaceChildren(series.name);
    names.forEach((name, i) => {
      stroke(pen, series.v.map(place(name)), LINES[i]);
      const reading = label.appendChild(document.createElement("span"));
      reading.textContent = `\u2003${name} ${valueAt(series, time)[name] ?? "–"}`;
      reading.style.color = LINES[i];
    });
    drawCursor(pen, width, height, time);
  };
});

// The controls

function draw() {
  const time = $("time").valueAsNumber;
  $("clock").value = `${time.toFixed(2)} s`;
  drawWorld(time);
  if (data.control) $("control").textContent = `In control: ${valueAt(data.control, time).slice(0, 2).map(spaced).join(", ")}`;
  for (const plot of [...rasters, ...plots]) plot(time);
}

let playedAt = null;
function play(now) {
  if (playedAt === null) return;
  const lasts = Math.min(Math.max(data.duration, 6), 40); // a chase is slowed, and an hour sped up
  $("time").valueAsNumber += (Math.max(now - playedAt, 0) / 1000 / lasts) * data.duration;
  playedAt = now;
  draw();
  if ($("time").valueAsNumber >= data.duration * 0.9999) $("play").click();
  requestAnimationFrame(play);
}
$("play").onclick = () => {
  playedAt = playedAt === null ? performance.now() : null;
  $("play").textContent = playedAt === null ? "Play" : "Pause";
  if (playedAt !== null && $("time").valueAsNumber >= data.duration * 0.9999) $("time").value = 0;
  requestAnimationFrame(play);
};
$("time").oninput = onresize = draw;
$("world").onpointermove = ({ buttons, movementX, movementY }) => {
  if (!buttons) return;
  view.turn += movementX / 150;
  view.tilt = Math.min(Math.max(view.tilt - movementY / 150, 0), Math.PI / 2);
  draw();
};
$("world").onwheel = (event) => {
  event.preventDefault();
  view.zoom = Math.min(Math.max(view.zoom * 0.998 ** event.deltaY, 1), 100);
  draw();
};
$("world").ondblclick = () => {
  view = { ...home };
  draw();
};
document.onclick = (event) => {
  if (!event.target.dataset?.time) return;
  event.preventDefault();
  $("time").value = event.target.dataset.time;
  draw();
};
draw();
