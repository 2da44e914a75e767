"""The physical railway with no boards, driven by hand."""

from lineside_host.layout.reader import load, parse
from lineside_host.mocks import Scheduler
from lineside_host.sim.world.flaws import FLAWLESS
from lineside_host.sim.world.placement import place_trains
from lineside_host.sim.world.railway import Railway

APART = {"black": ("station", 900), "grey": ("passing", 700)}


class Yard:
    def __init__(self, starts=APART, layout="passing-loop", seed=1, reverse=(), flaws=FLAWLESS):
        self.layout = parse(layout) if "\n" in layout else load(layout)
        self.scheduler = Scheduler()
        placements = place_trains(self.layout, seed, starts)
        self.railway = Railway(self.layout, placements, self.scheduler, seed, flaws=flaws)
        self.trains = {train.name: train for train in self.railway.trains}
        self.blades = {blades.name: blades for blades in self.railway.blades}
        self.sensors = {sensor.name: sensor for sensor in self.railway.sensors}
        for blades in self.railway.blades:
            blades.reverse = blades.name in reverse

    @property
    def violations(self):
        return [violation.kind for violation in self.railway.referee.violations]

    def drive(self, name, speed_mm_s):
        """Set the duty that gives this signed speed on light track; 0 brakes."""
        train = self.trains[name]
        motor = train.drivetrain.character
        duty = motor.dead_band + (1 - motor.dead_band) * abs(speed_mm_s) / motor.full_speed_mm_s
        train.drive(1, speed_mm_s >= 0, speed_mm_s <= 0, duty)

    def run(self, seconds):
        self.scheduler.run(seconds)

    def move(self, name, distance_mm):
        """Move a train by a signed distance, to within a millimetre, and stop it."""
        train, way = self.trains[name], 1 if distance_mm > 0 else -1
        goal_mm = train.nose + distance_mm
        for speed_mm_s, short_mm in ((150, 60), (10, 0.2)):
            self.drive(name, way * speed_mm_s)
            while way * (goal_mm - train.nose) > short_mm:
                self.run(0.01)
        self.drive(name, 0)
        self.run(0.1)

    def throw(self, name, reverse, pulse_s=0.15):
        self.blades[name].set_coil(reverse, True)
        self.run(pulse_s)
        self.blades[name].set_coil(reverse, False)
