"""What clicks, drags, keys and the clock do to the view. It knows no window."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from twin.arrays import Floats
from viz.viewer.model.camera import Viewport
from viz.viewer.model.state import ViewState
from viz.viewer.overlay.sheet import Box
from viz.viewer.scene.composition import RenderInput, Scene

SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0)
PICK_RADIUS_PX = 24


class Player:
    def __init__(self, scene: Scene, state: ViewState, viewport: Viewport) -> None:
        self.scene, self.state, self.viewport = scene, state, viewport
        self._buttons: dict[str, Box] = {}
        self._owed_frames = 0.0
        self._held: str | None = None
        self._pointer = self._pressed_at = (0, 0)

    def shoot(self) -> RenderInput:
        shot = self.scene.shoot(self.state, self.viewport)
        self._buttons = shot.sheet.buttons
        self._set(camera=shot.camera)
        return shot

    def _set(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)

    def _seek(self, frame: float) -> None:
        self._set(frame=round(np.clip(frame, 0, max(self.scene.recording.frames - 1, 0))))

    def tick(self, elapsed_s: float) -> None:
        """Keeps to the clock, skipping frames if it must. A finished run starts over; a growing one waits."""
        recording = self.scene.recording
        if not self.state.playing or self._held == "slider":
            return
        self._owed_frames += elapsed_s * self.state.speed / recording.world.frame_interval_s
        steps, self._owed_frames = divmod(self._owed_frames, 1)
        ended = steps and not self.scene.live and self.state.frame >= recording.frames - 1
        self._seek(0 if ended else self.state.frame + steps)

    def act(self, action: str) -> None:
        state, scene = self.state, self.scene
        match action.split():
            case ["play"]:
                self._set(playing=not state.playing)
            case ["back" | "step" | "first" | "last" as move]:
                self._seek(state.frame + {"back": -1, "step": 1, "first": -np.inf, "last": np.inf}[move])
                self._set(playing=move == "last" and scene.live)
            case ["slower" | "faster" as change]:
                place = SPEEDS.index(state.speed) + (1 if change == "faster" else -1)
                self._set(speed=SPEEDS[np.clip(place, 0, len(SPEEDS) - 1)])
            case ["higher" | "lower" as change] if scene.coverage:
                level = state.coverage_level + (1 if change == "higher" else -1)
                self._set(coverage_level=int(np.clip(level, 0, len(scene.coverage.up_m) - 1)))
            case ["camera", name]:
                self._set(camera_name=name, camera=scene.camera(name, self.viewport))
            case ["layer", layer, *_]:
                self._set(hidden=state.hidden ^ {layer})
            case ["gnb"]:
                self._show_next_gnb(range(len(scene.world.gnbs)))
            case ["track"]:
                ids = sorted(scene.recording.moment(state.frame).tracks.ids.tolist())
                later = [track for track in ids if state.track is not None and track > state.track]
                self._set(track=next(iter(later or ids), None))
            case ["unpick"]:
                self._set(track=None)

    def _show_next_gnb(self, among: Iterable[int]) -> None:
        """The next of these that has a map."""
        if rows := sorted({*among} & {*self.scene.mapped}):
            gnb = next((row for row in rows if row > self.state.gnb), rows[0])
            self._set(gnb=gnb, hidden=self.state.hidden - {"map"})

    def press(self, x: int, y: int, *, pan: bool = False) -> None:
        """Pixels count from the top left."""
        self._pointer = self._pressed_at = (x, y)
        at = x / self.viewport.scale, y / self.viewport.scale
        action = next((action for action, box in self._buttons.items() if box.holds(*at)), None)
        if action == "slider":
            self._held = action
            self.move(x, y)
        elif action:
            self.act(action)
        elif x < self.viewport.scene_width and y < self.viewport.scene_height:
            self._held = "pan" if pan else "turn"

    def move(self, x: int, y: int) -> None:
        right, down = x - self._pointer[0], y - self._pointer[1]
        self._pointer = (x, y)
        if self._held == "slider":
            slider = self._buttons["slider"]
            share = (x / self.viewport.scale - slider.left) / slider.width
            self._seek(share * (self.scene.recording.frames - 1))
        elif self._held == "turn":
            self._set(camera=self.state.camera.turned(right, down))
        elif self._held == "pan":
            self._set(camera=self.state.camera.panned(right, down, self.viewport))

    def release(self, x: int, y: int) -> None:
        if self._held == "turn" and np.hypot(x - self._pressed_at[0], y - self._pressed_at[1]) < 4:
            self._pick(x, y)
        self._held = None

    def zoom(self, factor: float) -> None:
        self._set(camera=self.state.camera.zoomed(factor))

    def _pick(self, x: int, y: int) -> None:
        """A track, or else a mast; the cells of one mast take turns."""
        recording = self.scene.recording
        tracks = recording.moment(self.state.frame).tracks
        masts_m = np.array([gnb.pose.position_m for gnb in recording.world.gnbs])
        if rows := self._under(x, y, tracks.position_m):
            self._set(track=int(tracks.ids[rows[0]]))
        elif rows := sorted(self._under(x, y, masts_m)):
            self._show_next_gnb(rows)
        else:
            self._set(track=None)

    def _under(self, x: int, y: int, points_m: Floats) -> list[int]:
        """The points near the pointer, nearest first."""
        distance = np.linalg.norm(self.state.camera.project(points_m, self.viewport) - [x, y], axis=1)
        return [
            int(row) for row in np.argsort(distance) if distance[row] < PICK_RADIUS_PX * self.viewport.scale
        ]
