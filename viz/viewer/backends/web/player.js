// The page's controls and clock. Text from the run only ever goes into textContent or onto the canvas.

const byId = id => document.getElementById(id);
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Player {
  constructor(run, sprites) {
    Object.assign(this, { run, sprites, speed: 1, owed: 0 });
    Object.assign(this, { index: run.start.index, track: run.start.track, playing: run.start.playing });
    this.hidden = new Set(run.start.hidden);
    this.useCamera(run.start.camera);
    this.buildLegend();
    this.listenToControls();
    this.listenToPointer(byId("scene"));
    this.draw();
    requestAnimationFrame(time => this.tick(time, time));
  }

  useCamera(name) {
    this.cameraName = name;
    this.camera = { ...this.run.cameras[name] };
  }

  seek(index) {
    this.index = clamp(index, 0, this.run.frames.length - 1);
  }

  switchLayer(layer) {
    if (!this.hidden.delete(layer)) this.hidden.add(layer);
  }

  // Handles an event, and has the next tick redraw.
  on(target, kind, handler) {
    target.addEventListener(kind, event => { handler(event); this.stale = true; }, { passive: false });
  }

  buildLegend() {
    for (const { layer, symbol, colours, text } of this.run.legend) {
      const button = element("button"), symbols = element("span");
      const width = symbol === "detection" || symbol === "uav" ? 42 : 31;
      colours.forEach(colour => {
        const image = element("img", { src: this.run.sprites[`${symbol} ${colour}`], width, alt: "" });
        image.style.margin = `${4.5 - width / 2}px`;
        symbols.append(image);
      });
      button.append(symbols, text);
      button.dataset.layer = layer;
      this.on(button, "click", () => this.switchLayer(layer));
      byId("legend").append(button);
    }
  }

  listenToControls() {
    const { speeds, cameras, frames } = this.run;
    const step = by => { this.playing = false; this.seek(this.index + by); };
    const pace = by => { this.speed = speeds[clamp(speeds.indexOf(this.speed) + by, 0, speeds.length - 1)]; };
    const actions = {
      play: () => { this.playing = !this.playing; },
      back: () => step(-1),
      step: () => step(1),
      slower: () => pace(-1),
      faster: () => pace(1),
      labels: () => this.switchLayer("labels"),
    };
    for (const name in cameras) actions[name] = () => this.useCamera(name);
    for (const id in actions) this.on(byId(id), "click", actions[id]);
    const keys = {
      " ": "play", ArrowLeft: "back", ArrowRight: "step", "-": "slower", "+": "faster",
      o: "overview", t: "top", s: "side", f: "follow", l: "labels",
    };
    this.on(window, "keydown", event => {
      const pressesButton = event.key === " " && event.target.tagName === "BUTTON";
      if (!keys[event.key] || pressesButton || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[keys[event.key]]();
    });
    byId("time").max = frames.length - 1;
    this.on(byId("time"), "input", event => step(Number(event.target.value) - this.index));
    this.on(window, "resize", () => {});
  }

  listenToPointer(canvas) {
    let pressed = null, last = null;
    this.on(canvas, "pointerdown", event => { pressed = last = event; canvas.setPointerCapture(event.pointerId); });
    this.on(canvas, "pointerup", event => {
      if (pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y) < 4) this.pick(event.offsetX, event.offsetY);
      pressed = null;
    });
    canvas.addEventListener("pointermove", event => {
      if (!pressed) return;
      const right = event.x - last.x, down = event.y - last.y, { camera, view } = this;
      if (pressed.button || pressed.shiftKey) {
        const moved = along(camera.focus_m, view.right, -right / view.pixelsPerMetre);
        camera.focus_m = along(moved, view.up, down / view.pixelsPerMetre);
      } else {
        camera.bearing_deg += 0.3 * right;
        camera.dip_deg = clamp(camera.dip_deg + 0.3 * down, 0, 90);
      }
      last = event;
      this.stale = true;
    });
    this.on(canvas, "contextmenu", event => event.preventDefault());
    this.on(canvas, "wheel", event => {
      event.preventDefault();
      this.camera.span_m = clamp(this.camera.span_m * Math.exp(clamp(event.deltaY, -100, 100) / 700), 1, 1e7);
    });
  }

  pick(x, y) {
    const near = this.run.frames[this.index].tracks
      .map(([id, at]) => [id, this.view.pixel(at)])
      .map(([id, pixel]) => [id, Math.hypot(pixel[0] - x, pixel[1] - y)])
      .filter(([, distance]) => distance < 24)
      .sort((a, b) => a[1] - b[1]);
    this.track = near.length ? near[0][0] : null;
  }

  tick(time, before) {
    if (this.playing) {
      this.owed += Math.min(time - before, 1000) / 1000 * this.speed / this.run.interval_s;
      const steps = Math.floor(this.owed);
      this.owed -= steps;
      if (steps) this.seek(this.index === this.run.frames.length - 1 ? 0 : this.index + steps);
      this.stale ||= steps > 0;
    }
    if (this.stale) this.draw();
    requestAnimationFrame(next => this.tick(next, time));
  }

  draw() {
    const { run, camera } = this, frame = run.frames[this.index], canvas = byId("scene");
    const picked = frame.tracks.find(([id]) => id === this.track);
    const followed = this.track === null ? frame.uavs[0] : picked;
    if (this.cameraName === "follow" && followed) camera.focus_m = followed[1];
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.view = new Projection(camera, Math.max(canvas.clientWidth, 1), Math.max(canvas.clientHeight, 1), run.near);
    const afar = run.detail_m !== null && camera.span_m > run.detail_m, level = camera.dip_deg < 8;
    const traffic = afar ? drawingFromAfar(run, frame, this.track) : trafficDrawing(run, this.index, this.track, camera.focus_m);
    const drawings = [...level ? [run.heights] : [], run.backdrop, traffic];
    const hidden = new Set([...this.hidden, ...level ? ["grid numbers"] : [], ...afar ? run.afar.hidden : []]);
    const size = afar ? run.afar.size : run.crowded && camera.span_m >= 0.15 * run.scale_m ? 0.6 : 1;
    paint(pen, this.view, drawings, hidden, { sprites: this.sprites, colours: run.colours, size });
    if (afar) {
      Object.assign(pen, { fillStyle: run.colours.faint, textAlign: "left" });
      pen.fillText(run.afar.caption, 260, this.view.height - 32);
    }
    this.showPanels(frame, picked);
    this.showControls();
    this.stale = false;
  }

  showPanels(frame, picked) {
    const banners = this.hidden.has("alerts") ? [] : frame.banners;
    byId("status").textContent = frame.status;
    byId("alerts").replaceChildren(...banners.map(textContent => element("p", { textContent })));
    byId("details").hidden = !picked;
    if (picked) {
      const cells = trackDetails(this.run, frame, picked).flat();
      document.querySelector("h2").textContent = `Track ${this.track}`;
      document.querySelector("dl").replaceChildren(
        ...cells.map((textContent, place) => element(place % 2 ? "dd" : "dt", { textContent })));
    }
    const map = this.run.maps.findLast(([number]) => number <= frame.frame);
    if (map) Object.assign(byId("map"), { src: map[1], hidden: false });
  }

  showControls() {
    const light = (button, on) => button.setAttribute("aria-pressed", on);
    byId("time").value = this.index;
    byId("speed").textContent = `${this.speed}×`;
    byId("play").textContent = this.playing ? "Pause" : "Play";
    light(byId("play"), this.playing);
    light(byId("labels"), !this.hidden.has("labels"));
    for (const name in this.run.cameras) light(byId(name), name === this.cameraName);
    for (const button of byId("legend").children) light(button, !this.hidden.has(button.dataset.layer));
  }
}

async function loadPlayer() {
  const bytes = Uint8Array.from(atob(byId("run").textContent), letter => letter.charCodeAt(0));
  const run = await new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
  const sprites = {};
  await Promise.all(Object.entries(run.sprites).map(([name, src]) =>
    new Promise(onload => { sprites[name] = element("img", { onload, src }); })));
  return new Player(run, sprites);
}

const loaded = loadPlayer();
