"""Real locomotives on mocked boards, under a supervisor that is nothing but the link's master."""

import random

from boards.locomotive.pins import PIN_MAPS
from lineside_host.compiler.config import call_figures
from lineside_host.layout import radio as addresses
from lineside_host.mocks import NRF24L01, Air, HostedBoard, Scheduler
from lineside_host.sim.world.drivetrain import Character, Drivetrain, quadrature

PINS = PIN_MAPS["pico"]
MASTER_PINS = dict(PINS, radio2_csn=21, radio2_ce=22, radio3_csn=26, radio3_ce=27)
NETWORK, OLD_NETWORK = 4321, 8765
COUNT_MM = 2.985
FIGURES = (250, 80, 2985)
MASTER_MAIN = """
import lineside_config
from lineside.link.master import Master
from lineside.runner import run

class Board(Master):
    PERIOD_MS = 10

    def __init__(self, port, config, console):
        super().__init__(port, config)
        self.clock = port.ticks_ms
        self.on_report = lambda peer: None

    def step(self, now_ms):
        peer = super().step(now_ms)
        if peer:
            self.on_report(peer)

run(Board, lineside_config)
"""


def _config(**values):
    common = dict(FORMAT=1, BOARD="pico", FIRMWARE="micropython")
    radio = dict(NETWORK=NETWORK, CHANNEL=76, POWER_DBM=0)
    radio["HALT_ADDRESS"] = addresses.halt_address(NETWORK)
    return "".join(f"{key} = {value!r}\n" for key, value in (common | radio | values).items())


def _address(index):
    return addresses.train_address(NETWORK, f"train{index}")


def _radio(air, board, pins, name="radio"):
    bus = {wire: pins[f"radio_{wire}"] for wire in ("sck", "mosi", "miso")}
    return NRF24L01(air, board, **bus, csn=pins[f"{name}_csn"], ce=pins[f"{name}_ce"])


class Loco:
    def __init__(self, bench, index, seed, with_radio, sources, config):
        self.scheduler = bench.scheduler
        values = dict(ROLE="locomotive", NAME=f"train{index}", ADDRESS=_address(index), PINS=PINS)
        self.board = HostedBoard(
            bench.scheduler, _config(**values | config), seed=f"{seed}/{index}", sources=sources
        )
        self.radio = _radio(bench.air, self.board, PINS) if with_radio else None
        self.drivetrain = Drivetrain(Character.draw(random.Random(seed + index), 250), COUNT_MM)
        self.encoder_sign = 1
        self._count = 0
        self._moved_us = 0
        self._motor = [self.board.pin(PINS[f"motor_{n}"]) for n in ("standby", "in1", "in2", "pwm")]
        for pin in self._motor:
            pin.listen(self._motor_changed)
        self._show_count()
        self._tick()
        self.board.power_on()

    @property
    def position_mm(self):
        """What a perfect odometer would read."""
        return (self.drivetrain.wheel_counts - 0.5) * COUNT_MM

    @property
    def speed_mm_s(self):
        return abs(self.drivetrain.velocity_mm_s)

    def events(self, kind):
        return [m["text"] for m in self.board.console.messages if m.get("event") == kind]

    def ask(self, line):
        """Type a line, and return the last thing said soon after."""
        self.board.console.type(line)
        self.scheduler.run(0.2)
        return self.board.console.messages[-1]

    def _advance(self):
        self.drivetrain.advance((self.scheduler.now_us - self._moved_us) / 1e6)
        self._moved_us = self.scheduler.now_us

    def _motor_changed(self, _pin):
        self._advance()
        standby, in1, in2, pwm = self._motor
        self.drivetrain.set_inputs(standby.output, in1.output, in2.output, pwm.duty)

    def _show_count(self):
        for name, level in zip("ab", quadrature(self._count * self.encoder_sign), strict=True):
            self.board.pin(PINS[f"encoder_{name}"]).drive(level)

    def _tick(self):
        self._advance()
        while self._count != self.drivetrain.count:
            self._count += 1 if self.drivetrain.count > self._count else -1
            self._show_count()
        self.scheduler.after(20_000 if self.drivetrain.idle else 1000, self._tick)


class Bench:
    """Booted, with every link made that can be."""

    def __init__(
        self,
        trains=1,
        seed=1,
        sites=1,
        policy="hysteresis",
        with_radio=True,
        sources=None,
        **config,
    ):
        self.scheduler = Scheduler()
        self.run = self.scheduler.run
        self.air = Air(self.scheduler)
        self._railway = dict(SITES=(None,) * sites, HANDOVER=(policy, None))
        self._railway["ADDRESSES"] = tuple(map(_address, range(trains)))
        self._seed = seed
        self._supervisors = []
        self.locos = [Loco(self, i, seed, with_radio, sources, config) for i in range(trains)]
        self.loco = self.locos[0]
        self.add_supervisor()
        self.run(0.75)

    def add_supervisor(self, figures=FIGURES, **config):
        """Boot another supervisor, which the bench then speaks of."""
        values = dict(ROLE="supervisor", NAME="supervisor", PINS=MASTER_PINS, FINGERPRINT=0xABCDEF)
        values |= dict(OLD_NETWORK=OLD_NETWORK, OLD_ADDRESSES=addresses.old_addresses(OLD_NETWORK))
        values |= self._railway | config
        values["FIGURES"] = [call_figures(i, *figures) for i in range(len(values["ADDRESSES"]))]
        seed = self._seed + 1000 * len(self._supervisors)
        board = HostedBoard(
            self.scheduler, _config(**values), seed=seed, sources={"main": MASTER_MAIN}
        )
        names = ("radio", "radio2", "radio3")[: len(values["SITES"])]
        self.radios = [_radio(self.air, board, MASTER_PINS, name) for name in names]
        self.supervisor = board
        self._supervisors.append(board)
        board.power_on()
        board.await_boot()

    def reflash_supervisor(self, figures=FIGURES, **config):
        self.supervisor.power_off()
        self.add_supervisor(figures, **config)

    @property
    def master(self):
        return self.supervisor.program

    @property
    def peer(self):
        return self.master.peers[0]

    def authorise(self, target_mm, speed_mm_s=230):
        for peer in self.master.peers:
            peer.target = round(target_mm * 8) & 0xFFFFFF
            peer.backward = target_mm < 0
            peer.speed_mm_s = speed_mm_s
            peer.urgent = True

    def cut_radio(self, cut=True):
        self.air.lose = lambda sender, receiver: cut

    def close(self):
        boards = [*self._supervisors, *(loco.board for loco in self.locos)]
        for board in boards:
            board.close()
        return [crash for board in boards for crash in board.crashes]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        assert self.close() == []
