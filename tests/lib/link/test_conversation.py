"""The link's two ends against each other, with no radio between them."""

import random
from types import SimpleNamespace

import pytest
from crccheck.crc import Crc24Ble

from lineside import ticks
from lineside.link import frames
from lineside.link.follower import Follower
from lineside.link.peer import Peer
from lineside_host.compiler.config import call_figures

NETWORK, FINGERPRINT = 0x1234, 0xABCDEF


class Train:
    odometer = odometer_ms = fault = speed = 0
    at_rest = False

    def speed_mm_s(self):
        return self.speed

    def arrived(self, order):
        return self.at_rest


class Pair:
    def __init__(self, seed=1, network=NETWORK, drift=0.0):
        self.rng = random.Random(seed)
        self.network, self.drift = network, drift
        self.time_ms = 0
        self.train = Train()
        self.reboot_supervisor()
        self.reboot_locomotive()

    def random16(self):
        return self.rng.getrandbits(16)

    def reboot_supervisor(self):
        figures = {2: call_figures(2, 250, 80, 2985)}
        config = SimpleNamespace(NETWORK=self.network, FINGERPRINT=FINGERPRINT, FIGURES=figures)
        self.caller = self.random16()
        self.peer = Peer(2, config, self.caller, self.random16)
        self._master_ms = ticks.MASK - self.rng.randrange(3000) - self.time_ms

    def reboot_locomotive(self):
        self.follower = Follower(self.network, self.random16)
        self._loco_ms = ticks.MASK - self.rng.randrange(3000) - self.time_ms

    @property
    def master_ms(self):
        return ticks.add(self._master_ms, self.time_ms)

    @property
    def loco_ms(self):
        return ticks.add(self._loco_ms, round(self.time_ms * (1 + self.drift)))

    def wait(self, duration_ms):
        self.time_ms += duration_ms
        return self.follower.expire(self.loco_ms)

    def question(self):
        self.peer.write(frame := frames.new_frame(), self.master_ms)
        return frame

    def answer(self):
        self.train.odometer_ms = self.loco_ms
        self.follower.write(frame := frames.new_frame(), self.train)
        return frame

    def down(self, frame):
        taken = self.follower.read(frame, len(frame), self.loco_ms)
        if self.follower.unconfirmed:
            self.follower.confirm(True)
        return taken

    def up(self, frame):
        return self.peer.read(frame, len(frame), self.master_ms)

    def talk(self, exchanges=1):
        for _ in range(exchanges):
            queued = self.answer()
            self.down(self.question())
            self.up(queued)
            self.wait(60)
        return self


def order_of(end):
    return end.target, end.backward, end.speed_mm_s, end.emergency, end.clear_fault


def test_an_authority_is_laid_out_as_documented():
    pair = Pair().talk(2)
    peer = pair.peer
    peer.target, peer.speed_mm_s, peer.backward = 0x030201, 0x0FA, True
    peer.write(frame := bytearray(b"\xff" * 32), 0x1ABCD)
    session = pair.follower.session.to_bytes(2, "little").hex()
    boot_id = peer.boot_id.to_bytes(2, "little").hex()
    assert frame == sealed(f"23 {boot_id} {session} 0300 cdab 010203 fa10")


def test_a_report_is_laid_out_as_documented():
    pair = Pair().talk(2)
    pair.peer.emergency = True
    train = pair.talk().train
    train.odometer, train.speed, train.fault, train.at_rest = 0x030201, 0x0FA, 2, True
    session = pair.follower.session.to_bytes(2, "little").hex()
    boot_id = pair.peer.boot_id.to_bytes(2, "little").hex()
    clock = (pair.master_ms & 0xFFFF).to_bytes(2, "little").hex()
    assert pair.answer() == sealed(f"24 {boot_id} {session} 0400 {clock} 010203 fa90 03")


def sealed(hex_body):
    body = bytes.fromhex(hex_body).ljust(29, b"\0")
    return bytearray(body + Crc24Ble.calc(body).to_bytes(3, "little"))


def test_a_call_is_laid_out_as_documented():
    pair = Pair()
    pair.peer.boot_id = 0x0807
    pair.peer.write(frame := frames.new_frame(), 0x1ABCD)
    session, caller = frame[3:5].hex(), pair.caller.to_bytes(2, "little").hex()
    assert frame == sealed(f"22 3412 {session} 0100 cdab efcdab {caller} 0708 02 fa00 5000 a90b")


def test_a_locomotive_takes_no_session_and_no_authority_in_frames_of_version_1():
    pair = Pair()
    pair.down(sealed("12 3412 0700 0100 0000 efcdab"))
    assert not pair.down(sealed("13 3412 0700 0200 0000 001000 6400"))
    assert (pair.follower.session, pair.follower.speed_mm_s) == (0, 0)
    assert "different link versions" in pair.follower.mismatch


def test_a_restarted_locomotive_never_draws_the_boot_id_that_the_supervisor_knows():
    pair = Pair()
    pair.rng.getrandbits = lambda bits: 77
    boot_ids = []
    for _ in range(3):
        pair.reboot_locomotive()
        boot_ids.append(pair.talk(4).peer.boot_id)
    assert boot_ids[0] != boot_ids[1] != boot_ids[2]


def test_of_two_locomotives_with_one_name_only_one_obeys_and_the_second_is_reported():
    pair, twin = Pair(), Pair(seed=2)
    for _ in range(4):
        pair.peer.speed_mm_s = 100
        answer, question = pair.answer(), pair.question()
        pair.down(question), twin.down(question), pair.up(answer)
    assert (pair.follower.speed_mm_s, twin.follower.speed_mm_s) == (100, 0)
    assert not pair.up(twin.answer())
    assert "two locomotives" in pair.talk(9).peer.mismatch
    assert (pair.peer.linked, pair.follower.speed_mm_s) == (False, 0)


@pytest.mark.parametrize("others", [1, 2, 3])
def test_a_locomotive_that_several_supervisors_call_obeys_none_until_one_is_left(others):
    pair = Pair().talk(3)
    peers = [pair.peer, *(Pair(seed).peer for seed in range(2, 2 + others))]
    for turn in range(200):
        pair.peer = peers[turn % len(peers)]
        pair.peer.speed_mm_s = 100
        pair.talk()
        assert turn < 8 * len(peers) or not pair.follower.speed_mm_s
    assert all("two supervisors" in peer.mismatch for peer in peers)
    assert pair.talk(90).peer.linked
    assert pair.peer.mismatch is None


def test_every_field_crosses_unchanged():
    pair = Pair().talk(2)
    rng, peer, train = pair.rng, pair.peer, pair.train
    for _ in range(200):
        peer.target, peer.speed_mm_s = rng.getrandbits(24), rng.getrandbits(12)
        peer.backward, peer.emergency, peer.clear_fault = rng.choices((False, True), k=3)
        train.odometer, train.speed = rng.getrandbits(24), rng.getrandbits(12)
        train.fault, train.at_rest = rng.randrange(3), rng.random() < 0.5
        pair.talk(2)
        assert order_of(pair.follower) == order_of(peer)
        assert (peer.odometer, peer.reported_speed_mm_s) == (train.odometer, train.speed)
        assert (peer.fault, peer.arrived) == (train.fault, train.at_rest)


def test_damaged_and_short_frames_are_dropped_at_both_ends():
    pair = Pair().talk(3)
    for make, deliver in ((pair.question, pair.down), (pair.answer, pair.up)):
        good = make()
        for _ in range(500):
            frame = bytearray(good)
            for bit in pair.rng.sample(range(256), pair.rng.choice((1, 2, 3, 5, 40))):
                frame[bit >> 3] ^= 1 << (bit & 7)
            assert not deliver(frame)
        assert not any(deliver(good[:length]) for length in range(32))
        assert deliver(good)


def test_repeated_and_overtaken_frames_are_dropped_at_both_ends():
    pair = Pair().talk(3)
    for make, deliver in ((pair.question, pair.down), (pair.answer, pair.up)):
        old, new = make(), make()
        assert [deliver(frame) for frame in (new, new, old)] == [True, False, False]


def test_frames_of_another_network_or_session_are_dropped():
    pair, other = Pair().talk(3), Pair(seed=2).talk(9)
    assert not pair.down(Pair(network=7).question())
    assert not pair.down(other.question())
    assert not pair.up(other.answer())


def test_another_version_is_named_at_both_ends():
    pair = Pair()
    for make, deliver in ((pair.answer, pair.up), (pair.question, pair.down)):
        frame = make()
        frame[0] += 0x10
        frames.seal(frame)
        deliver(frame)
    assert "versions" in pair.peer.mismatch
    assert pair.follower.mismatch == pair.peer.mismatch
    assert pair.follower.session == 0


def test_the_lease_ends_after_a_second_and_keeps_the_target():
    pair = Pair().talk(2)
    pair.peer.target, pair.peer.speed_mm_s = 800, 200
    pair.down(pair.question())
    assert [pair.wait(ms) for ms in (999, 1, 1)] == [False, True, False]
    assert (pair.follower.speed_mm_s, pair.follower.target) == (0, 800)


def test_the_boot_id_changes_only_when_the_locomotive_restarts():
    pair = Pair().talk(3)
    first = pair.peer.boot_id
    pair.reboot_supervisor()
    assert pair.talk(3).peer.boot_id == first != 0
    pair.reboot_locomotive()
    assert pair.talk(4).peer.boot_id not in (0, first)


@pytest.mark.parametrize(("silence_ms", "was_driven"), [(0, True), (24_000, True), (26_000, False)])
def test_a_rebooted_supervisor_learns_whether_the_train_was_driven_lately(silence_ms, was_driven):
    pair = Pair().talk(9)
    assert not pair.peer.was_driven
    pair.wait(silence_ms)
    pair.reboot_supervisor()
    assert pair.talk(9).peer.was_driven == was_driven


def test_an_old_authority_does_not_seem_recent_when_the_clock_has_wrapped():
    pair = Pair().talk(3)
    for _ in range(32):
        pair.wait((ticks.MASK + 1) // 32)
    pair.reboot_supervisor()
    assert pair.talk(2).peer.linked
    assert not pair.peer.was_driven


@pytest.mark.parametrize("by_halt", [False, True])
def test_a_rebooted_supervisor_learns_of_an_emergency_stop_that_the_train_heard(by_halt):
    pair = Pair().talk(3)
    if by_halt:
        caller = pair.caller.to_bytes(2, "little").hex()
        assert pair.down(sealed(f"25 3412 {caller} 0000 0000 04"))
    else:
        pair.peer.emergency = True
        pair.talk()
    pair.wait(3000)
    pair.reboot_supervisor()
    assert pair.talk(9).peer.was_halted
    assert not pair.follower.emergency
    pair.reboot_supervisor()
    assert not pair.talk(9).peer.was_halted


def test_a_restarted_locomotive_was_neither_driven_nor_halted():
    pair = Pair().talk(3)
    pair.peer.emergency = True
    pair.talk().reboot_locomotive()
    assert pair.talk(9).peer.sessions == 2
    assert (pair.peer.was_driven, pair.peer.was_halted) == (False, False)


def test_sequence_numbers_wrap():
    pair = Pair().talk(3)
    for _ in range(0x10000 // 5000 + 1):
        pair.peer.sent += 5000
        pair.follower._sent += 5000
        assert pair.down(pair.question())
        assert pair.up(pair.answer())


def test_a_long_silence_starts_a_new_session():
    pair = Pair().talk(3)
    pair.wait(301_000)
    assert pair.talk(3).peer.sessions == 2


def test_a_rebooted_supervisor_that_draws_the_same_session_still_gets_through():
    pair = Pair().talk(50)
    pair.reboot_supervisor()
    pair.peer._session = pair.follower.session
    pair.talk(8).peer.speed_mm_s = 100
    assert pair.talk().follower.speed_mm_s == 100


@pytest.mark.parametrize("drift", [-0.0005, 0, 0.0005])
def test_reports_are_timed_within_3_ms_despite_delay_and_drift(drift):
    pair, errors_ms = Pair(drift=drift).talk(2), []
    for exchange in range(1500):
        question = pair.question()
        pair.wait(exchange * 5 % 11 + 30 * (pair.rng.random() < 0.02))
        pair.down(question)
        answer, true_ms = pair.answer(), pair.master_ms
        pair.wait(55)
        pair.up(answer)
        errors_ms.append(ticks.diff(pair.peer.odometer_ms, true_ms))
    assert max(map(abs, errors_ms)) <= 3


@pytest.mark.parametrize("seed", range(20))
def test_through_loss_delay_and_reboots_a_train_only_holds_an_order_meant_for_it(seed):
    pair = Pair(seed)
    rng = pair.rng
    boot = serial = newest = 0
    reported_boot, meant_for, in_flight = None, {}, []
    for _ in range(600):
        if rng.random() < 0.01:
            pair.reboot_supervisor()
        if rng.random() < 0.01:
            pair.reboot_locomotive()  # its radio is flushed too
            boot, in_flight = boot + 1, []
        pair.train.odometer = boot
        if pair.peer.linked:
            serial += 1
            pair.peer.target, pair.peer.speed_mm_s, meant_for[serial] = serial, 99, reported_boot
        question, answer = pair.question(), pair.answer()
        if question[0] & 15 == frames.AUTHORITY:
            in_flight.append(question)
        if rng.random() < 0.7:
            pair.down(question)
            if rng.random() < 0.7 and pair.up(answer):
                reported_boot = pair.peer.odometer
        if in_flight:
            pair.down(rng.choice(in_flight))
        pair.wait(rng.choice((10, 60, 60, 400)))
        if pair.follower.speed_mm_s:
            assert meant_for[pair.follower.target] == boot
            assert pair.follower.target >= newest
            newest = pair.follower.target
    pair.talk(10).peer.speed_mm_s = 7
    assert pair.talk().follower.speed_mm_s == 7
