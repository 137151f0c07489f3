// Paints lines, faces, marks and labels on a 2D canvas, with the projection of camera.py.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const along = (point, direction, length) => point.map((value, axis) => value + length * direction[axis]);
const norm = vector => Math.hypot(...vector);
const onGround = ([east, north]) => [east, north, 0];
const faded = (colour, alpha) => colour + Math.round(255 * alpha).toString(16).padStart(2, "0");

class Projection {
  constructor(camera, width, height, near) {
    const bearing = camera.bearing_deg * Math.PI / 180, dip = camera.dip_deg * Math.PI / 180;
    const [sinB, cosB, sinD, cosD] = [Math.sin(bearing), Math.cos(bearing), Math.sin(dip), Math.cos(dip)];
    this.right = [cosB, -sinB, 0];
    this.up = [sinD * sinB, sinD * cosB, cosD];
    this.forward = [cosD * sinB, cosD * cosB, -sinD];
    this.distance = camera.lens * camera.span_m;
    this.eye = along(camera.focus_m, this.forward, -this.distance);
    // The cameras were fitted to a scene 1.5 times as wide as it is high.
    this.pixelsPerMetre = Math.min(height, width / 1.5) / camera.span_m;
    Object.assign(this, { bearing, width, height, near });
  }

  // Right and up in metres, and depth as 1 at the focus.
  local(point) {
    const offset = along(point, this.eye, -1);
    return [dot(offset, this.right), dot(offset, this.up), dot(offset, this.forward) / this.distance];
  }

  flat([right, up, depth]) {
    const scale = this.pixelsPerMetre / depth;
    return [this.width / 2 + right * scale, this.height / 2 - up * scale];
  }

  pixel(point) {
    const local = this.local(point);
    return local[2] > this.near ? this.flat(local) : [NaN, NaN];
  }

  // The pixels of the part of a segment that lies ahead of the near plane: two, or none.
  cut(first, second) {
    if (first[2] < this.near && second[2] < this.near) return [];
    const pull = (end, other) =>
      end[2] >= this.near ? end : along(end, along(other, end, -1), (this.near - end[2]) / (other[2] - end[2]));
    return [this.flat(pull(first, second)), this.flat(pull(second, first))];
  }
}

function paintFaces(pen, view, faces) {
  const depth = corners => corners.reduce((sum, corner) => sum + corner[2], 0) / corners.length;
  const placed = faces.map(face => ({ colour: face.colour, corners: face.corners.map(point => view.local(point)) }));
  for (const { colour, corners } of placed.sort((a, b) => depth(b.corners) - depth(a.corners))) {
    pen.beginPath();
    corners.forEach((corner, index) => {
      for (const pixel of view.cut(corner, corners[(index + 1) % corners.length])) pen.lineTo(...pixel);
    });
    pen.fillStyle = colour;
    pen.fill();
  }
}

function paintLines(pen, view, lines) {
  for (const { colour, width, paths } of lines) {
    pen.beginPath();
    for (const path of paths) {
      const points = path.map(point => view.local(point));
      for (let index = 1; index < points.length; index++) {
        const [from, to] = view.cut(points[index - 1], points[index]);
        if (!from) continue;
        pen.moveTo(...from);
        pen.lineTo(...to);
      }
    }
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.stroke();
  }
}

function paintMarks(pen, view, marks, sprites, size) {
  for (const { sprite, at } of marks) {
    const [x, y] = view.pixel(at), side = size * sprites[sprite].naturalWidth / 2;
    pen.drawImage(sprites[sprite], x - side / 2, y - side / 2, side, side);
  }
}

// The labels in view, with up to three together where their points all but coincide.
function stackLabels(view, labels) {
  const stacks = [];
  for (const label of labels) {
    const [x, y] = view.pixel(label.at);
    if (!(x >= 0 && x < view.width && y >= 0 && y < view.height)) continue;
    const joins = stack => !stack.centred && stack.lines.length < 3 && Math.hypot(stack.x - x, stack.y - y) < 8;
    const stack = !label.centred && stacks.find(joins);
    if (stack) stack.lines.push(label);
    else stacks.push({ x, y, centred: label.centred, lines: [label] });
  }
  return stacks;
}

const LABEL_SPOTS = [[1, -1], [1, 1], [-1, -1], [-1, 1], [1, 0], [-1, 0], [0, -1], [0, 1]];

// Each stack takes the first free spot around its point, and is left out if there is none.
function paintLabels(pen, view, labels, size, halo) {
  const gap = 21 * size, stacks = stackLabels(view, labels), marked = stacks.filter(stack => !stack.centred);
  const taken = marked.map(({ x, y }) => [x - 0.7 * gap, y - 0.7 * gap, 1.4 * gap, 1.4 * gap]);
  taken.push([0, 0, 560, 58], [0, view.height - 84, 240, 84]);  // The heading and the compass.
  const free = ([x, y, w, h]) => x >= 0 && x + w <= view.width && y >= 0
    && !taken.some(([X, Y, W, H]) => x < X + W && X < x + w && y < Y + H && Y < y + h);
  Object.assign(pen, { textBaseline: "top", textAlign: "left", strokeStyle: halo, lineWidth: 3, lineJoin: "round" });
  for (const { x, y, centred, lines } of stacks) {
    pen.font = `${centred ? 11 : 12}px system-ui, sans-serif`;
    const width = Math.max(...lines.map(({ text }) => pen.measureText(text).width)), height = 14 * lines.length;
    const centres = (centred ? [[0, 0]] : LABEL_SPOTS).map(([right, down]) => {
      const reach = gap * (right && down ? 0.75 : 1);
      return [x + right * (reach + width / 2), y + down * (reach + height / 2)];
    });
    const misleads = ([X, Y]) => marked.some(other => Math.hypot(other.x - X, other.y - Y) < Math.hypot(x - X, y - Y));
    const box = centres.sort((a, b) => misleads(a) - misleads(b))
      .map(([X, Y]) => [X - width / 2, Y - height / 2, width, height]).find(free);
    if (!box) continue;
    taken.push(box);
    pen.fillStyle = faded(halo, 0.63);
    if (!centred) pen.fillRect(box[0] - 2, box[1] - 2, width + 4, height + 2);
    lines.forEach(({ text, colour }, row) => {
      pen.fillStyle = colour;
      pen.strokeText(text, box[0], box[1] + 14 * row);
      pen.fillText(text, box[0], box[1] + 14 * row);
    });
  }
}

function paintCompass(pen, view, colour) {
  const x = 46, y = view.height - 46;
  Object.assign(pen, { fillStyle: colour, font: "13px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  pen.save();
  pen.translate(x, y);
  pen.rotate(-view.bearing);
  pen.fill(new Path2D("M0 -17 L8 13 L0 6 L-8 13 Z"));
  pen.restore();
  pen.fillText("N", x - 28 * Math.sin(view.bearing), y - 28 * Math.cos(view.bearing));
  const most = 140 / view.pixelsPerMetre, decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * [5, 2, 1].find(digit => digit * decade <= most), length = metres * view.pixelsPerMetre;
  pen.fill(new Path2D(`M92 ${y + 10} h2 v6 h${length - 4} v-6 h2 v8 H92 Z`));
  pen.fillText(`${+metres.toPrecision(1)} m`, 92 + length / 2, y + 3);
}

function paint(pen, view, drawings, hidden, { sprites, colours, size }) {
  const all = (kind, order = drawings) => order.flatMap(drawing => drawing[kind]).filter(part => !hidden.has(part.layer));
  pen.fillStyle = colours.sky;
  pen.fillRect(0, 0, view.width, view.height);
  for (const ground of [true, false]) {
    const level = part => (part.layer === "ground") === ground;
    paintFaces(pen, view, all("faces").filter(level));
    paintLines(pen, view, all("lines").filter(level));
  }
  paintMarks(pen, view, all("marks"), sprites, size);
  if (!hidden.has("labels")) paintLabels(pen, view, all("labels", [...drawings].reverse()), size, colours.sky);
  paintCompass(pen, view, colours.text);
}
