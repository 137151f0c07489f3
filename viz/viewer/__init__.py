"""The 3D viewer. `api.view` is its entrance; only `window` and the VTK renderer need OpenGL."""
