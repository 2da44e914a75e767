import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from lineside_host.layout.model import Drawing
from lineside_host.layout.reader import examples, load, parse
from lineside_host.layout.routes import derive_routes
from lineside_host.pages.diagram.geometry import LEGS, heading, length, locate
from lineside_host.pages.diagram.labels import text_box
from lineside_host.pages.diagram.plain import plain_layout
from lineside_host.pages.diagram.railway import plan_layout, railway_diagram
from lineside_host.pages.diagram.runs import joint_ends
from tests.host.pages.diagram.shapes import SHAPES, tangle
from tests.support.random_layouts import random_layout
from tests.support.recipes import CROSSED_RINGS, RECIPES, recipe_layout

LAYOUTS = {
    **SHAPES,
    **{name: load(name) for name in examples()},
    **{f"random {seed}": parse(random_layout(seed)) for seed in range(10)},
}
every_layout = pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)


def assert_joints_meet(layout, plan):
    def place(index, end):
        if end in ("from", "to"):
            return plan.sections[index][0 if end == "from" else -1]
        return plan.legs[index, end][-1]

    assert len(plan.sections) == len(layout.sections)
    for joint, (one, other) in joint_ends(layout).items():
        assert math.dist(place(*one), place(*other)) < 0.1, joint


def assert_level_upright_or_diagonal(plan):
    for path in plan.paths():
        for a, b in pairwise(path):
            dx, dy = map(abs, heading(a, b))
            assert min(dx, dy, abs(dx - dy)) < 0.01, (a, b)


def points_of(path, step=8):
    return [locate(path, distance)[0] for distance in range(0, int(length(path)), step)]


@every_layout
def test_track_is_unbroken_and_keeps_to_45_degrees(layout):
    plan = plan_layout(layout)
    assert_joints_meet(plain_layout(layout), plan)
    assert_level_upright_or_diagonal(plan)
    assert min(length(plan.sections[index]) for index in range(len(layout.sections))) > 100


@every_layout
def test_no_section_crosses_or_touches_other_track(layout):
    plan = plan_layout(layout)
    owners = {}
    for index, path in [*plan.sections.items(), *((None, leg) for leg in plan.legs.values())]:
        owner = index if index in range(len(layout.sections)) else "junction"
        inner = points_of(path, 4)
        for x, y in inner if owner == "junction" else inner[6:-6]:
            assert owners.setdefault((x // 12, y // 12), owner) == owner


@every_layout
def test_names_keep_clear_of_each_other_and_of_the_track(layout):
    routes = derive_routes(layout)
    diagram = railway_diagram(layout, sorted({(r.source, r.source_up) for r in routes}))
    boxes = [text_box(label["text"], label["at"]) for label in diagram["labels"]]
    named = (layout.sections, layout.turnouts, layout.stations, layout.crossings)
    named += (layout.diamonds, layout.signals)
    assert len(boxes) == sum(map(len, named))
    for a, b in combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] + 0.1 or b[3] <= a[1] + 0.1
    points = [point for track in diagram["tracks"] for point in points_of(track["path"], 12)]
    x, y, width, height = diagram["box"]
    for left, top, right, bottom in boxes:
        assert not any(left < px < right and top < py < bottom for px, py in points)
        assert x < left < right < x + width and y < top < bottom < y + height


def test_a_drawing_is_followed_in_any_unit():
    layout = load("passing-loop")
    plan = plan_layout(layout)
    (ax, ay), (bx, by) = plan.sections[0][0], plan.sections[0][-1]
    assert ax == bx and by > ay
    assert (plan.sections[1][-1][0] - ax) / (by - ay) == pytest.approx(239 / 844)

    def metres(points):
        return tuple((x / 1000 - 7, y / 1000) for x, y in points)

    joints, corners = layout.drawing.joints, layout.drawing.corners
    small = Drawing(
        dict(zip(joints, metres(joints.values()), strict=True)),
        {name: metres(points) for name, points in corners.items()},
    )
    assert plan_layout(replace(layout, drawing=small)).box() == pytest.approx(plan.box())


def test_a_drawing_to_scale_keeps_a_turnouts_shape_and_the_place_of_its_buffer():
    layout = parse("""
        [sections]
        west = { from = "buffer", to = "A", length = 900 }
        east = { from = "B", to = "buffer", length = 900 }
        [turnouts]
        spur = { toe = "A", normal = "B", reverse = "buffer", length = 200, coils = [6, 7] }
        [sensors]
        eye = { section = "west", at = 500, pin = 8 }
        [trains.one]
        length = 200
        top_speed = 200
        route = ["west", "east"]
        [drawing]
        to_scale = true
        joints = { A = [0, 0], B = [200, 0] }
        corners = { spur = [[200, 30]] }
    """)
    plan = plan_layout(layout)
    (_, toe), (_, normal), (_, reverse) = (plan.legs[0, leg] for leg in LEGS)
    scale = math.dist(toe, normal) / 200
    assert reverse == pytest.approx((normal[0], normal[1] + 30 * scale))
    assert length(plan.sections[1]) == pytest.approx(900 * scale)


def test_64_sections_are_folded_to_the_shape_of_a_screen():
    for name in ("ring of 64", "line of loops", "oval of loops"):
        left, top, right, bottom = plan_layout(SHAPES[name]).box()
        assert 1 < (right - left) / (bottom - top) < 4


@pytest.mark.parametrize("seed", range(40))
def test_any_legal_track_is_drawn_whole_with_any_part_of_a_drawing(seed):
    layout = tangle(seed, turnouts=16 if seed == 0 else 1 + seed % 7)
    assert_joints_meet(layout, plan_layout(layout))
    chance = random.Random(seed)
    joints = {
        joint: (chance.randrange(5), chance.randrange(3))
        for joint in joint_ends(layout)
        if chance.random() < seed / 40
    }
    corners = {section.name: ((seed, 1),) for section in layout.sections if chance.random() < 0.2}
    drawn = replace(layout, drawing=Drawing(joints, corners))
    assert_joints_meet(drawn, plan_layout(drawn))
    assert max(railway_diagram(drawn)["box"][2:]) < 50_000


SPECIAL = {
    "crossed rings": CROSSED_RINGS,
    **{name: recipe_layout(name) for name in RECIPES},
    **{f"random {seed}": random_layout(seed, special=True) for seed in range(10)},
}


def cross(one, other):
    def side(a, b, point):
        return (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])

    (a, *_, b), (c, *_, d) = one, other
    return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0


@pytest.mark.parametrize("text", SPECIAL.values(), ids=SPECIAL)
def test_links_are_drawn_in_their_place_and_a_diamonds_tracks_cross(text):
    layout = parse(text)
    plan = plan_layout(layout)
    assert_joints_meet(plain_layout(layout), plan)
    assert_level_upright_or_diagonal(plan)
    paths = [piece["path"] for piece in railway_diagram(layout)["fixed"]]
    assert len(paths) == 2 * len(layout.diamonds) + len(layout.links) and all(map(length, paths))
    assert all(cross(*paths[2 * n : 2 * n + 2]) for n in range(len(layout.diamonds)))
    chance = random.Random(text)
    joints = [joint for joint in joint_ends(plain_layout(layout)) if chance.random() < 0.5]
    points = {joint: (chance.randrange(9), chance.randrange(5)) for joint in joints}
    drawn = replace(layout, drawing=Drawing(points))
    assert_joints_meet(plain_layout(drawn), plan_layout(drawn))
