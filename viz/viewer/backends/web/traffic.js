// What moves in one frame, drawn as traffic.py draws it, from the rows that page.py writes.

function trafficDrawing(run, index, picked, focus) {
  const near = rows => run.detail_m === null ? rows
    : rows.filter(([, at]) => Math.max(Math.abs(at[0] - focus[0]), Math.abs(at[1] - focus[1])) <= run.detail_m);
  const cropped = frame => ({ ...frame, uavs: near(frame.uavs), tracks: near(frame.tracks), detections: near(frame.detections) });
  const { colours, crowded } = run, now = cropped(run.frames[index]);
  const drawing = { lines: [], faces: [], marks: [], labels: [] };
  const line = (layer, colour, width, paths) => drawing.lines.push({ layer, colour, width, paths });
  const mark = (layer, symbol, colour, at) => drawing.marks.push({ layer, sprite: `${symbol} ${colour}`, at });
  const label = (layer, text, colour, at) => drawing.labels.push({ layer, text, colour, at });
  const gnbColour = gnb => colours.gnbs[gnb % colours.gnbs.length];

  const recent = most => {
    const frames = Math.ceil(run.trail_s / run.interval_s), step = Math.ceil(frames / most), found = [];
    for (let past = Math.ceil(Math.max(index - frames, 0) / step) * step; past < index; past += step) found.push(past);
    return [...found, index].map(past => cropped(run.frames[past]));
  };
  const trails = (layer, rows, shown, colour, width, last = Infinity) => {
    const places = recent(crowded ? 6 : 32).slice(-last).map(frame => new Map(frame[rows]));
    for (let age = 1; age < places.length; age++) {
      const paths = shown.map(([id]) => [places[age - 1].get(id), places[age].get(id)]);
      line(layer, faded(colour, 0.25 + 0.7 * age / (places.length - 1)), width, paths.filter(([a, b]) => a && b));
    }
  };

  for (const frame of recent(crowded ? 2 : 6).slice(0, -1)) {
    for (const [gnb, at] of frame.detections) mark("detections", "past-detection", gnbColour(gnb), at);
  }

  const isUav = kind => run.kinds[kind] === "uav";
  trails("tracks", "tracks", now.tracks.filter(row => !isUav(row[8])), colours.other_track, 1, 10);
  trails("tracks", "tracks", now.tracks.filter(row => isUav(row[8])), colours.track, crowded ? 2 : 4.5);
  for (const [id, at, velocity, axes, observed, , , isFalse, kind] of now.tracks) {
    const uav = isUav(kind);
    if (uav) line("tracks", colours.track, crowded ? 1.2 : 1.8, arrow(at, velocity.map(speed => speed * run.lead_s)));
    if (uav && observed) line("uncertainty", faded(colours.track, 0.6), 1, ellipsoidRings(at, axes, crowded ? 12 : 32));
    if (uav) mark("tracks", "track", colours.track, at);
    else mark("tracks", `${run.kinds[kind]}-track`, colours.other_track, at);
    if (id === picked) mark("tracks", "picked", colours.text, at);
    if (id === picked || uav && !crowded) label("tracks", `track ${id}${observed ? "" : ", height unknown"}`, colours.track, at);
    if (isFalse) mark("alerts", "false-track", colours.alarm, at);
    if (isFalse && !crowded) label("alerts", "false", colours.alarm, at);
    if (now.alerts.some(([, track]) => track === id)) mark("alerts", "intruder", colours.alarm, at);
  }
  for (const zone of new Set(now.alerts.map(([zone]) => zone))) line("alerts", colours.alarm, 2.2, run.zones[zone]);

  const uavs = now.uavs.filter(row => isUav(row[4]));
  for (const [, at, , , kind] of now.uavs) if (!isUav(kind)) mark("truth", run.kinds[kind], colours.truth, at);
  trails("truth", "uavs", uavs, colours.truth, 1.3);
  line("truth", faded(colours.truth, crowded ? 0.1 : 0.25), 1, uavs.map(([, at]) => [at, onGround(at)]));
  for (const [id, at, covered, missed] of uavs) {
    if (missed) mark("alerts", "miss", colours.alarm, at);
    if (missed && !crowded) label("alerts", "missed", colours.alarm, at);
    mark("truth", "uav", covered ? colours.truth : colours.unseen, at);
    if (!crowded) label("truth", run.uavs[id], colours.truth, at);
  }

  for (const [gnb, at] of now.detections) {
    line("sightlines", faded(gnbColour(gnb), 0.25), 1, [[run.masts[gnb], at]]);
    mark("detections", "detection", gnbColour(gnb), at);
  }
  for (const [gnb, points] of now.arcs) line("detections", gnbColour(gnb), 1.8, [points]);
  return drawing;
}

function drawingFromAfar(run, frame, picked) {
  const { colours } = run, marks = [], inside = new Set(frame.alerts.map(([, track]) => track));
  const mark = (layer, symbol, colour, at) => marks.push({ layer, sprite: `${symbol} ${colour}`, at });
  for (const [, at, , , , , , , kind] of frame.tracks) {
    mark("tracks", "dot", run.kinds[kind] === "uav" ? colours.track : colours.other_track, at);
  }
  for (const [id, at, , , , , , isFalse] of frame.tracks) {
    if (id === picked) mark("tracks", "picked", colours.text, at);
    if (isFalse) mark("alerts", "false-track", colours.alarm, at);
    if (inside.has(id)) mark("alerts", "intruder", colours.alarm, at);
  }
  for (const [, at, , missed] of frame.uavs) if (missed) mark("alerts", "miss", colours.alarm, at);
  const lines = [...new Set(frame.alerts.map(([zone]) => zone))]
    .map(zone => ({ layer: "alerts", colour: colours.alarm, width: 2.2, paths: run.zones[zone] }));
  return { lines, faces: [], marks, labels: [] };
}

function arrow(tail, length) {
  const tip = along(tail, length, 1), neck = along(tail, length, 0.8), sideways = [length[1], -length[0], 0];
  return [[tail, tip], [along(neck, sideways, 0.12), tip, along(neck, sideways, -0.12)]];
}

function ellipsoidRings(centre, axes, sides) {
  return axes.map((first, index) => Array.from({ length: sides + 1 }, (_, corner) => {
    const angle = 2 * Math.PI * corner / sides;
    return along(along(centre, first, Math.cos(angle)), axes[(index + 1) % 3], Math.sin(angle));
  }));
}

function trackDetails(run, frame, [, at, velocity, axes, observed, coasted, uav, , , kind]) {
  const list = (values, digits) => values.map(value => Number(value.toFixed(digits)).toFixed(digits)).join(", ");
  const heading = Math.round(Math.atan2(velocity[0], velocity[1]) * 180 / Math.PI + 360) % 360;
  const rows = [
    ["East, north, up", `${list(at, 1)} m`],
    ["Velocity", `${list(velocity, 1)} m/s`],
    ["Speed, heading", `${norm(velocity).toFixed(1)} m/s, ${heading}°`],
    ["95 % semi-axes", `${list(axes.map(norm).reverse(), 2)} m`],
    ["Height", observed ? "observed" : "not observed"],
    ["Last detected", `${coasted.toFixed(2)} s ago`],
  ];
  if (kind) rows.push(["Taken for", kind]);
  if (uav < 0) return run.has_truth ? [...rows, ["True target", "none: a false track"]] : rows;
  const [id, truth] = frame.uavs[uav];
  return [...rows, ["True target", run.uavs[id]], ["Position error", `${norm(along(at, truth, -1)).toFixed(2)} m`]];
}
