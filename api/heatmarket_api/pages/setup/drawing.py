"""A network drawn like a map of tram lines: a zone to a row, so that any number fits a phone.

Each pipe's words stand just above the later of its two zones. Places are in the drawing's units.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from heatmarket.book import Pipe
from heatmarket_api.market.network import Network

_WIDTH = 380
_MARGIN = 14
_WIDEST_LANE = 34
_ROOM_FOR_LANES = 140
_ROOM_FOR_RINGS = 60
_ZONE_HEIGHT = 50
_PIPE_HEIGHT = 24
_BEND = 40
_ZONE_LETTER_WIDTH = 9.6
_PIPE_LETTER_WIDTH = 8


class DrawnZone(NamedTuple):
    name: str
    words: str
    x: float
    y: float
    has_inertia: bool


class DrawnPipe(NamedTuple):
    words: str
    state: str
    """Empty, or the kind of its outage."""
    path: str
    thickness: float
    x: float
    """Of its arrows, as is `y`."""
    y: float
    words_x: float
    flows_down: bool
    flows_up: bool


class NetworkDrawing(NamedTuple):
    width: float
    height: float
    zones: list[DrawnZone]
    pipes: list[DrawnPipe]
    lone_zones: list[str]
    """Those that no pipe reaches."""


class _Stop(NamedTuple):
    zone: str
    lane: int
    branch: Pipe | None
    """The pipe by which it hangs from an earlier zone."""


def drawing_of(network: Network, states: Mapping[str, str] = {}) -> NetworkDrawing:
    """`states` holds, by pipe, the kind of its outage."""
    stops = list(_stops(network))
    rows = {stop.zone: row for row, stop in enumerate(stops)}
    branches = {stop.branch.id for stop in stops if stop.branch}
    rings = [pipe for pipe in network.pipes if pipe.id not in branches]
    ring_lane = min(_WIDEST_LANE / 2, _ROOM_FOR_RINGS / max(len(rings), 1))
    ring_xs = {pipe.id: _MARGIN + ring_lane * index for index, pipe in enumerate(rings)}
    left = _MARGIN + (ring_lane * len(rings) + 10 if rings else 0)
    lane = min(_WIDEST_LANE, _ROOM_FOR_LANES / max(1, *(stop.lane for stop in stops)))
    arriving = defaultdict(list)
    for pipe in sorted(network.pipes, key=lambda pipe: pipe.id in branches):
        arriving[max(pipe.from_zone, pipe.to_zone, key=rows.__getitem__)].append(pipe)
    with_inertia = {zone.id for zone in network.zones if zone.inertia}
    largest_mw = max((_size_mw(pipe) for pipe in network.pipes), default=0) or 1
    zones: dict[str, DrawnZone] = {}
    pipes = []
    y = _MARGIN + 2.0 - _ZONE_HEIGHT
    for stop in stops:
        first_words_y = y + _ZONE_HEIGHT - 4
        y += _ZONE_HEIGHT + _PIPE_HEIGHT * len(arriving[stop.zone])
        x = round(left + lane * stop.lane, 1)
        words = _cut(stop.zone, int((_WIDTH - x - 18) / _ZONE_LETTER_WIDTH))
        here = DrawnZone(stop.zone, words, x, y, stop.zone in with_inertia)
        zones[stop.zone] = here
        for index, pipe in enumerate(arriving[stop.zone]):
            there = zones[pipe.from_zone if pipe.to_zone == stop.zone else pipe.to_zone]
            words_y = first_words_y + _PIPE_HEIGHT * index
            drawn = _pipe(pipe, there, here, ring_xs.get(pipe.id), words_y, states.get(pipe.id, ""))
            pipes.append(drawn._replace(thickness=round(2 + 3 * _size_mw(pipe) / largest_mw, 1)))
    joined = {end for pipe in network.pipes for end in (pipe.from_zone, pipe.to_zone)}
    lone = [name for name in zones if name not in joined]
    return NetworkDrawing(_WIDTH, y + _MARGIN + 2, list(zones.values()), pipes, lone)


def _pipe(
    pipe: Pipe, upper: DrawnZone, lower: DrawnZone, ring_x: float | None, y: float, state: str
) -> DrawnPipe:
    x = round(lower.x if ring_x is None else ring_x, 1)
    path, bent_y = f"M{upper.x} {upper.y}", upper.y + _BEND
    if ring_x is None:
        # It leaves downwards, to pass below the zone's name.
        path += f"C{upper.x} {bent_y - 8} {x} {upper.y + 14} {x} {bent_y}V{lower.y}"
    else:
        path += f"Q{x} {upper.y} {x} {bent_y}V{lower.y - 20}Q{x} {lower.y} {lower.x} {lower.y}"
    ways = bool(np.any(pipe.capacity_mw)), bool(np.any(pipe.reverse_capacity_mw))
    flows_down, flows_up = ways if pipe.from_zone == upper.name else ways[::-1]
    figure = f"{_size_mw(pipe):g} MW" if any(ways) else "shut"
    figure = f"{figure}, {state}" if state else figure
    name = pipe.id if ring_x is None else f"{pipe.id}, joins {upper.name}"
    room = int((_WIDTH - lower.x - 16) / _PIPE_LETTER_WIDTH) - len(figure) - 3
    words = f"{_cut(name, room)} · {figure}"
    return DrawnPipe(words, state, path, 0, x, y, lower.x + 16, flows_down, flows_up)


def _size_mw(pipe: Pipe) -> float:
    return float(max(np.max(pipe.capacity_mw), np.max(pipe.reverse_capacity_mw)))


def _cut(name: str, letters: int) -> str:
    """Its middle goes, since like names often differ in their ends."""
    half = max(3, (letters - 1) // 2)
    return name if len(name) <= 2 * half + 1 else f"{name[:half]}…{name[-half:]}"


def _stops(network: Network) -> Iterator[_Stop]:
    """Depth first. A zone's largest branch comes last and keeps its lane, so few lanes are used."""
    children, roots = _spanning_trees(network)
    sizes: dict[str, int] = {}
    for zone in reversed(children):
        sizes[zone] = 1 + sum(sizes[child] for child, _ in children[zone])
    waiting = [_Stop(root, 0, None) for root in reversed(roots)]
    while waiting:
        stop = waiting.pop()
        yield stop
        smallest_first = sorted(children[stop.zone], key=lambda branch: sizes[branch[0]])
        for offset, (child, pipe) in enumerate(reversed(smallest_first)):
            waiting.append(_Stop(child, stop.lane + offset, pipe))


def _spanning_trees(network: Network) -> tuple[dict[str, list[tuple[str, Pipe]]], list[str]]:
    """Each zone's branches, parents first; and the roots, which no pipe feeds if that can be."""
    neighbours = defaultdict(list)
    for pipe in network.pipes:
        neighbours[pipe.from_zone].append((pipe.to_zone, pipe))
        neighbours[pipe.to_zone].append((pipe.from_zone, pipe))
    fed = {pipe.to_zone for pipe in network.pipes}
    children: dict[str, list[tuple[str, Pipe]]] = {}
    roots = []
    for root in sorted((zone.id for zone in network.zones), key=lambda zone: zone in fed):
        if root in children:
            continue
        roots.append(root)
        children[root] = []
        reached = [root]
        for zone in reached:
            for neighbour, pipe in neighbours[zone]:
                if neighbour not in children:
                    children[neighbour] = []
                    children[zone].append((neighbour, pipe))
                    reached.append(neighbour)
    return children, roots
