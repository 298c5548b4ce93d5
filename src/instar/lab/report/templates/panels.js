// The decision, the plots and the spike rasters, which share the time axis.
const STOP = "#e69f0055";
const across = (time, width) => (width * time) / (story.duration_s || 1);

/** A canvas on the time axis, with safety stops shaded. `paint` draws what does not change. */
function strip(parent, className, paint) {
  const canvas = add(parent, "canvas", `strip ${className}`);
  const kept = document.createElement("canvas");
  return (time) => {
    const [pen, width, height] = cleared(canvas);
    if (!canvas.width) return;
    if (kept.width !== canvas.width || kept.height !== canvas.height) {
      pen.fillStyle = STOP;
      story.safety?.v.forEach(([, stopped], i) => {
        const [from, to] = [story.safety.t[i], story.safety.t[i + 1] ?? story.duration_s];
        if (stopped) pen.fillRect(across(from, width), 0, Math.max(2, across(to - from, width)), height);
      });
      paint(pen, width, height);
      Object.assign(kept, { width: canvas.width, height: canvas.height }).getContext("2d").drawImage(canvas, 0, 0);
    } else pen.drawImage(kept, 0, 0, width, height);
    const x = Math.min(Math.max(across(time, width), 1), width - 1);
    stroke(pen, [[[x, 0], [x, height]]], "#fff", 4);
    stroke(pen, [[[x, 0], [x, height]]], INK, 2);
  };
}

function textLine(title, id = "") {
  add($("decision"), "dt", "", title);
  return Object.assign(add($("decision"), "dd"), { id });
}

function decision() {
  const updates = [];
  const { control, safety } = story;
  if (control) {
    const line = textLine(control.title, "control");
    updates.push((time) => (line.textContent = valueAt(control, time)));
    updates.push(strip($("turns"), "thin", (pen, width, height) => control.t.forEach((began, i) => {
      pen.fillStyle = control.colours[i];
      pen.fillRect(across(began, width), 0, width, height);
    })));
  }
  for (const series of story.decisions) {
    const line = textLine(series.title);
    updates.push((time) => (line.textContent = valueAt(series, time)));
  }
  if (safety) {
    const line = textLine("Safety node", "safety");
    updates.push((time) => {
      const [message, stopped] = valueAt(safety, time);
      Object.assign(line, { textContent: message, className: stopped ? "stopped" : "" });
    });
  }
  return updates;
}

function plot(parent, series) {
  const caption = add(parent, "p", "caption");
  add(caption, "b", "", series.title);
  const colour = (i) => story.colours[i];
  const readings = series.names.map((name, i) => {
    const key = add(caption, "span", "reading", `${name} `);
    key.style.borderColor = colour(i);
    return add(key, "output");
  });
  const [low, high] = span([0, ...series.v.flat()]);
  const draw = strip(parent, "plot", (pen, width, height) => {
    const level = (value) => height - 2 - ((height - 4) * (value - low)) / (high - low || 1);
    stroke(pen, [[[0, level(0)], [width, level(0)]]], "#ccc");
    series.names.forEach((_, i) => {
      const points = series.v.map((row, n) => (row[i] === null ? null : [across(series.t[n], width), level(row[i])]));
      stroke(pen, [points], colour(i));
    });
  });
  return (time) => {
    valueAt(series, time).forEach((value, i) => (readings[i].value = value ?? "–"));
    draw(time);
  };
}

function rasters(parent, spikes) {
  const columns = spikes.v.map((text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)));
  let first = 0;
  return spikes.populations.map(([name, neurons, rows]) => {
    const own = columns.map((column) => column.subarray(first, first + rows));
    first += rows;
    const row = add(parent, "div", "population");
    add(add(row, "span", "", `${name} `), "span", "quiet", `(${neurons})`);
    const most = span(own.map((column) => Math.max(1, ...column)))[1];
    return strip(row, "raster", (pen, width, height) => {
      const pixels = new ImageData(Math.ceil(width * devicePixelRatio), rows || 1);
      for (let x = 0; x < pixels.width; x++)
        own[indexAt(spikes, ((x + 0.5) / pixels.width) * story.duration_s)].forEach((count, y) => {
          pixels.data[4 * (y * pixels.width + x) + 3] = 210 * Math.sqrt(count / most);
        });
      const picture = Object.assign(document.createElement("canvas"), { width: pixels.width, height: pixels.height });
      picture.getContext("2d").putImageData(pixels, 0, 0);
      pen.imageSmoothingEnabled = rows > height;
      pen.drawImage(picture, 0, 0, width, height);
    });
  });
}

function circuit({ title, plots, spikes }) {
  add($("circuits"), "h2", "", title);
  return [...(spikes ? rasters($("circuits"), spikes) : []), ...plots.map((series) => plot($("circuits"), series))];
}

const panels = [
  ...decision(),
  ...story.progress.map((series) => plot($("progress"), series)),
  ...story.senses.map((series) => plot($("senses"), series)),
  ...story.circuits.flatMap(circuit),
  ...story.commands.map((series) => plot($("commands"), series)),
];
