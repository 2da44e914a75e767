"""Draws a railway that was measured with a tape and built from whatever was to hand."""

from dataclasses import replace
from random import Random

from lineside_host.layout.model import Detector, Layout, Motor, Place, Section, Sensor, Site, Train
from lineside_host.sim.built.measured import unseen_at_length
from lineside_host.sim.world.drivetrain import SLIP
from lineside_host.sim.world.flaws import Flaws
from lineside_host.sim.world.railway import stream

LENGTH_SHARE = 0.02  # each section is up to this much longer or shorter than written
SENSOR_SHIFT_MM = 20
SENSOR_WIDTH_MM = (5, 15)
HOLDING_SHARE = 0.25  # of the sensors
LONGEST_HOLD_MS = 1000
DELAY_SHARE = 0.25  # a detector comes on up to this much sooner or later than written
TRAIN_ERROR_MM = 30
UNSEEN_END_MM = 30
DEAD_BAND = (0.10, 0.45)
FULL_SPEED = (1.2, 5.0)  # times the train's top speed
STEEPEST_PERCENT = 3.0
BACKLASH_MM = 2.0
WARM_GAIN = 0.10

_LEAST_SEEN_MM = 10  # the shortest stretch of a train that the unseen ends may leave


def draw_rough(written: Layout, seed: int) -> tuple[Layout, Flaws]:
    """A gradient or a motor's figure that the file states is kept, and the rest are drawn."""
    random = stream(seed, "rough")
    sections = [_rough_section(section, random) for section in written.sections]

    def stretched(thing: Place | Sensor | Site, at_mm: int) -> int:
        index = thing.section
        return round(at_mm * sections[index].length_mm / written.sections[index].length_mm)

    def moved(place: Place) -> Place:
        from_mm, to_mm = stretched(place, place.from_mm), stretched(place, place.to_mm)
        return replace(place, from_mm=from_mm, to_mm=to_mm)

    sensors, widths_mm = [], {}
    for sensor in written.sensors:
        width_mm = widths_mm[sensor.name] = random.randint(*SENSOR_WIDTH_MM)
        at_mm = stretched(sensor, sensor.at_mm) + random.randint(-SENSOR_SHIFT_MM, SENSOR_SHIFT_MM)
        # The whole width of the sensor stays within its section.
        length_mm = sections[sensor.section].length_mm
        half_mm = min((width_mm + 1) // 2, length_mm // 2)
        at_mm = min(max(at_mm, half_mm), length_mm - half_mm)
        hold_ms = _extra_hold_ms(random)
        sensors.append(replace(sensor, at_mm=at_mm, hold_ms=sensor.hold_ms + hold_ms))

    sites = tuple(replace(site, at_mm=stretched(site, site.at_mm)) for site in written.radio.sites)
    built = replace(
        written,
        sections=tuple(sections),
        sensors=tuple(sensors),
        stations=tuple(map(moved, written.stations)),
        crossings=tuple(map(moved, written.crossings)),
        trains=tuple(_rough_train(train, random) for train in written.trains),
        radio=replace(written.radio, sites=sites),
        links=tuple(_rough_section(link, random) for link in written.links),
    )
    detectors = tuple(_rough_detector(detector, random) for detector in written.detectors)
    return replace(built, detectors=detectors), Flaws(widths_mm, BACKLASH_MM, WARM_GAIN)


def _rough_section(section: Section, random: Random) -> Section:
    error_mm = int(section.length_mm * random.uniform(-LENGTH_SHARE, LENGTH_SHARE))
    gradient = round(random.uniform(-STEEPEST_PERCENT, STEEPEST_PERCENT), 2)
    length_mm, gradient = section.length_mm + error_mm, section.gradient or gradient
    return replace(section, length_mm=length_mm, gradient=gradient)


def _rough_detector(detector: Detector, random: Random) -> Detector:
    delay_ms = round(detector.delay_ms * (1 + random.uniform(-DELAY_SHARE, DELAY_SHARE)))
    return replace(detector, delay_ms=delay_ms, hold_ms=detector.hold_ms + _extra_hold_ms(random))


def _extra_hold_ms(random: Random) -> int:
    return random.randint(1, LONGEST_HOLD_MS) * (random.random() < HOLDING_SHARE)


def _rough_train(train: Train, random: Random) -> Train:
    error_mm = random.randint(-TRAIN_ERROR_MM, TRAIN_ERROR_MM)
    length_mm = max(train.length_mm + error_mm, train.length_mm // 2)
    declared_mm = unseen_at_length(train, length_mm)
    nose_mm, tail_mm = (max(end_mm, random.randint(0, UNSEEN_END_MM)) for end_mm in declared_mm)
    if length_mm - nose_mm - tail_mm < _LEAST_SEEN_MM:  # a magnet at the very end is still seen
        nose_mm, tail_mm = declared_mm
    drawn = Motor(
        dead_band=round(random.uniform(*DEAD_BAND), 3),
        full_speed_mm_s=round(train.top_speed_mm_s * random.uniform(*FULL_SPEED)),
        slip=round(random.uniform(*SLIP), 4),
    )
    stated = {name: value for name, value in vars(train.motor).items() if value is not None}
    return replace(
        train, length_mm=length_mm, unseen_mm=(nose_mm, tail_mm), motor=replace(drawn, **stated)
    )
