from dataclasses import replace

import pytest

from lineside_host.layout.model import Motor
from lineside_host.layout.reader import examples, load, parse
from lineside_host.proof.verdict import judge
from lineside_host.sim.built.rough import draw_rough
from lineside_host.sim.simulation import Simulation
from lineside_host.sim.world.placement import place_trains
from tests.support.random_layouts import random_layout

WRITTEN = load("passing-loop")


def test_every_figure_fills_its_range_and_stays_within_it():
    drawn = {}

    def note(low, high, value):
        drawn.setdefault((low, high), []).append(value)

    held = []
    for seed in range(100):
        built, flaws = draw_rough(WRITTEN, seed)
        pairs = zip(built.sections, WRITTEN.sections, strict=True)
        scales = [true.length_mm / said.length_mm for true, said in pairs]
        for section, scale in zip(built.sections, scales, strict=True):
            note(0.98, 1.02, scale)
            note(-3, 3, section.gradient)
        for true, said in zip(built.sensors, WRITTEN.sensors, strict=True):
            note(-20, 20, true.at_mm - round(said.at_mm * scales[said.section]))
            note(5, 15, flaws.width_mm(true.name))
            note(0, 1000, true.hold_ms)
            held.append(true.hold_ms > 0)
        for true, said in zip(built.trains, WRITTEN.trains, strict=True):
            note(-30, 30, true.length_mm - said.length_mm)
            note(0, 30, true.unseen_mm[seed % 2])
            note(0.10, 0.45, true.motor.dead_band)
            note(1.2, 5, true.motor.full_speed_mm_s / said.top_speed_mm_s)
            note(-0.04, 0.08, true.motor.slip)
        assert built.stations[0].to_mm == round(1188 * scales[1])
    for (low, high), values in drawn.items():
        near = (high - low) / 20
        assert low <= min(values) < low + near
        assert high - near < max(values) <= high
    assert sum(held) / len(held) == pytest.approx(0.25, abs=0.05)


def test_what_the_file_states_is_kept():
    magnet = replace(WRITTEN.trains[0], unseen_mm=(5, 300), motor=Motor(dead_band=0.05))
    written = replace(
        WRITTEN,
        sections=tuple(replace(section, gradient=4.0) for section in WRITTEN.sections),
        sensors=tuple(replace(sensor, hold_ms=2000) for sensor in WRITTEN.sensors),
        trains=(magnet,),
    )
    for seed in range(30):
        built, _flaws = draw_rough(written, seed)
        first_mm, last_mm = built.trains[0].seen_mm
        assert 5 <= first_mm < last_mm <= 20
        assert built.trains[0].motor.dead_band == 0.05
        assert all(section.gradient == 4 for section in built.sections)
        assert all(2000 <= sensor.hold_ms <= 3000 for sensor in built.sensors)


def test_the_drawn_figures_reach_the_world():
    with Simulation(WRITTEN, 4, as_built="rough") as sim:
        assert sim.as_built == draw_rough(WRITTEN, 4)[0] != draw_rough(WRITTEN, 5)[0]
        motor = sim.trains["black"].drivetrain.character
        assert vars(sim.as_built.trains[0].motor).items() <= vars(motor).items()
        assert (motor.backlash_mm, motor.warm_gain) == (2, 0.1)
        for sensor, true in zip(sim.railway.sensors, sim.as_built.sensors, strict=True):
            assert sensor.width_mm >= 5
            assert sensor.hold_ms == true.hold_ms


@pytest.mark.parametrize("name", [*examples(), 0, 6, 8, 9, 17])
def test_drawn_starts_are_wholly_inside_and_short_of_a_real_sensor(name):
    written = load(name) if isinstance(name, str) else parse(random_layout(name))
    assert isinstance(name, str) or judge(written).verdict == "proved"
    for seed in range(8):
        built, flaws = draw_rough(written, seed)
        placements = place_trains(written, seed, None, built, flaws)
        for train, (section, at_mm, up) in zip(built.trains, placements, strict=True):
            way = 1 if up else -1
            for end_mm in (at_mm, at_mm - way * train.length_mm):
                assert 0 <= end_mm <= built.sections[section].length_mm
            assert any(
                way * (sensor.at_mm - at_mm) + train.unseen_mm[0] > flaws.width_mm(sensor.name) / 2
                for sensor in built.sensors
                if sensor.section == section
            )
