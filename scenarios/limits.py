"""The most that a scenario may ask for. docs/reference/limits.md states each."""

MAX_FILE_BYTES = 16 * 2**20
MAX_NESTING = 32
MAX_VALUES = 1_000_000
"""Keys and values in a scenario, counting each alias as all that it stands for."""
MAX_ID_CHARACTERS = 200
MAX_GNBS = 10_000
MAX_UAVS = 50_000
MAX_ZONES = 200_000
MAX_BUILDINGS = 200_000
MAX_CORNERS = 100_000
MAX_WAYPOINTS = 100_000
MAX_FRAMES = 10_000_000
MAX_COORDINATE_M = 1_000_000
MAX_SPEED_MPS = 500
MAX_TIME_S = 10_000_000
