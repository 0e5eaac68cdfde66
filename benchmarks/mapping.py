"""How long `heatmarket plan map` takes for a city. Run as: python -m benchmarks.mapping"""

import json
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

# An L-shaped house of 175 m2 with six corners, in metres.
OUTLINE_M = np.array([0, 15, 15 + 10j, 5 + 10j, 5 + 15j, 15j, 0])
_DEGREE_M = (71_700, 111_230)  # East and north, at 50 degrees north.
_USES = ("house", "house", "yes", "apartments", "retail", "garage", "yes")


def city(count: int, seed: int = 1) -> tuple[str, str]:
    """Buildings that thin out from a centre, as GeoJSON with outlines and as CSV with points."""
    random = np.random.default_rng(seed)
    features, rows = [], ["lon,lat,footprint_m2,use,height_m"]
    for number, (east, north) in enumerate(random.normal(0, 8 * count**0.5, (count, 2))):
        ring = OUTLINE_M + complex(east, north)
        ring = (np.column_stack([ring.real, ring.imag]) / _DEGREE_M + (10, 50)).round(7).tolist()
        use, height_m = _USES[number % len(_USES)], 3 * (number % 5) or None
        properties = {"id": number, "building": use, "height": height_m, "street": "Long Lane"}
        geometry = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
        rows.append(f"{ring[0][0]},{ring[0][1]},175,{use},{height_m or ''}")
    return json.dumps({"type": "FeatureCollection", "features": features}), "\n".join(rows)


def _cpu_seconds(*arguments: object) -> float:
    """Of the whole process, from its start."""
    command = [sys.executable, "-m", "heatmarket", "plan", "map", *map(str, arguments)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in zip(("city.geojson", "city.csv"), city(100_000), strict=True):
            path = Path(folder, name)
            path.write_text(text, encoding="utf-8")
            alone, written = (
                _cpu_seconds(path, *options) for options in (["--json"], ["--out", f"{path}-out"])
            )
            print(f"{name}, {len(text) / 1e6:.0f} MB: {alone:.1f} s; with --out {written:.1f} s")


if __name__ == "__main__":
    main()
