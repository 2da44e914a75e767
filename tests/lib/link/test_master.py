import random
from collections import Counter

import pytest

from lineside import ticks
from tests.lib.link.bench import Bench


def count_reports(bench, seconds):
    reports = Counter()
    bench.master.on_report = lambda peer: reports.update([peer.index])
    bench.run(seconds)
    return reports


@pytest.mark.parametrize("halted", [False, True])
def test_what_the_train_was_doing_outlives_a_supervisor_reboot(halted):
    with Bench() as bench:
        assert (bench.peer.linked, bench.peer.was_driven) == (True, False)
        bench.peer.emergency = halted
        bench.run(0.1)
        bench.supervisor.reset()
        bench.run(4)
        assert (bench.peer.was_driven, bench.peer.was_halted) == (True, halted)


@pytest.mark.parametrize("site", range(3))
def test_the_master_is_halting_until_every_radio_has_sent_the_stop(site):
    with Bench(sites=3) as bench:
        bench.air.lose = lambda *ends: bench.radios[site] not in ends
        bench.authorise(5000)
        bench.run(1.5)
        assert bench.loco.drivetrain.effort > 0
        assert not bench.master.is_halting()
        bench.peer.emergency = True
        waited_ms = 0
        while bench.master.is_halting() and waited_ms < 100:
            bench.run(0.001)
            waited_ms += 1
        assert 20 <= waited_ms <= 50  # a step for each radio
        bench.supervisor.freeze()  # as it is while its flash is erased
        bench.run(0.02)
        assert bench.loco.drivetrain.effort <= 0


def test_a_rebooted_locomotive_gets_a_new_session_and_not_the_old_authority():
    with Bench() as bench:
        bench.authorise(5000)
        bench.run(1)
        bench.loco.board.reset()
        bench.run(3)
        assert (bench.peer.linked, bench.peer.sessions) == (True, 2)
        assert bench.loco.speed_mm_s == 0


def test_dead_locomotives_do_not_slow_the_living():
    with Bench(trains=8) as bench:
        together = count_reports(bench, 2)
        for loco in bench.locos[1:]:
            loco.board.power_off()
        dead = bench.master.peers[7]
        bench.master.brief = lambda index: setattr(dead, "urgent", True)
        alone = count_reports(bench, 2)
        assert min(together[index] for index in range(8)) >= 22
        assert alone[0] >= together[0] - 2
        assert bench.master.peers[1].quality_percent < 40 < 90 < bench.peer.quality_percent


def test_reports_are_fresh_and_timed_by_the_supervisors_clock():
    with Bench() as bench:
        bench.authorise(5000)
        bench.run(4)
        truth, errors_ms, ages_ms = {}, [], []

        def note(peer):
            ages_ms.append(ticks.diff(peer.heard_ms, peer.odometer_ms))
            if peer.odometer_ms in truth:
                errors_ms.append((peer.odometer / 8 - truth[peer.odometer_ms]) / 0.230)

        bench.master.on_report = note
        for _ in range(3000):
            bench.run(0.001)
            truth[bench.master.clock()] = bench.loco.position_mm
        assert len(errors_ms) > 40
        assert abs(sum(errors_ms) / len(errors_ms)) < 3
        assert max(ages_ms) < 120


def test_the_first_report_after_an_outage_is_fresh():
    with Bench() as bench:
        bench.cut_radio()
        bench.run(5)
        ages_ms = []
        bench.master.on_report = lambda p: ages_ms.append(ticks.diff(p.heard_ms, p.odometer_ms))
        bench.cut_radio(False)
        bench.run(0.3)
        assert ages_ms[0] < 150
        assert bench.peer.sessions == 1


def test_a_train_keeps_its_speed_through_bursts_of_loss_and_damage():
    rng = random.Random(3)
    with Bench() as bench:
        bench.air.lose = lambda *_: random.Random(bench.scheduler.now_us // 50_000).random() < 0.3
        bench.air.corrupt = lambda _, __, data: (
            rng.randbytes(len(data)) if rng.random() < 0.05 else data
        )
        bench.authorise(2000)
        bench.run(12.5)
        assert bench.loco.position_mm == pytest.approx(2000, abs=1.5)
        assert bench.loco.events("lease") == []
        assert bench.peer.sessions == 1


def test_an_emergency_stop_reaches_eight_locomotives_within_100_ms():
    rng = random.Random(1)
    with Bench(trains=8) as bench:
        bench.air.lose = lambda *_: rng.random() < 0.01
        bench.authorise(50_000, 100)
        for _ in range(4):
            bench.run(rng.uniform(0.8, 0.9))
            assert all(loco.drivetrain.effort > 0 for loco in bench.locos)
            for emergency in (True, False):
                for peer in bench.master.peers:
                    peer.emergency = emergency
                if emergency:
                    bench.run(0.08)
                    assert all(loco.drivetrain.effort <= 0 for loco in bench.locos)


def test_frames_that_piled_up_during_a_pause_are_all_taken_within_three_steps():
    with Bench() as bench:
        bench.authorise(5000)
        bench.run(1)
        bench.loco.board.freeze(0.1)
        for target_mm in (4000, 3000, 2000):
            bench.authorise(target_mm)
            bench.run(0.012)
        bench.supervisor.freeze()
        bench.run(0.064 + 0.04)
        assert bench.loco.board.program._link.follower.target == 2000 * 8


def test_an_emergency_stop_for_one_train_leaves_the_other_running():
    with Bench(trains=2) as bench:
        bench.authorise(5000)
        bench.run(1)
        efforts = []
        bench.peer.emergency = True
        for _ in range(100):
            bench.run(0.005)
            efforts.append(bench.locos[1].drivetrain.effort)
        assert bench.loco.speed_mm_s == 0
        assert min(efforts) > 0


@pytest.mark.parametrize("forget", [False, True])
@pytest.mark.parametrize("end", ["supervisor", "locomotive"])
def test_a_locked_radio_recovers_before_the_lease_runs_out(end, forget):
    with Bench() as bench:
        bench.authorise(5000)
        bench.run(0.5)
        (bench.radios[0] if end == "supervisor" else bench.loco.radio).lock_up(forget=forget)
        bench.run(1)
        assert count_reports(bench, 1)[0] >= 14
        assert bench.loco.events("lease") == []


@pytest.mark.parametrize("policy", ["threshold", "hysteresis", "location", "sma", "ema"])
def test_every_policy_fails_over_to_the_one_radio_that_reaches(policy):
    with Bench(sites=3, policy=policy) as bench:
        bench.master.coverage[0].distances_mm[:] = [100, 900, 900]
        bench.authorise(5000)
        for site in (2, 1, 0):
            bench.air.lose = lambda *ends, site=site: bench.radios[site] not in ends
            bench.run(0.6)
            assert bench.peer.radio == site
            assert count_reports(bench, 1)[0] >= 12
        assert bench.loco.events("lease") == []


def test_the_location_policy_follows_the_train():
    with Bench(sites=2, policy="location") as bench:
        for distances, site in (([900, 100], 1), ([100, 900], 0)):
            bench.master.coverage[0].distances_mm[:] = distances
            bench.run(0.2)
            assert bench.peer.radio == site


def test_a_radio_that_needs_many_retries_is_left_for_a_clean_one():
    tries = Counter()

    def lose(sender, receiver):
        tries[sender] += 1
        return sender is bench.radios[0] and tries[sender] % 4 != 0

    with Bench(sites=2) as bench:
        assert bench.peer.radio == 0
        bench.air.lose = lose
        bench.run(1)
        assert bench.peer.radio == 1
