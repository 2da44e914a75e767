import pytest

from tests.lib.link.bench import Bench


def test_a_train_runs_to_its_target_and_back_and_reports_its_arrival():
    with Bench() as bench:
        for target_mm in (300, -40):
            bench.authorise(target_mm)
            bench.run(1)
            assert not bench.peer.arrived
            assert bench.peer.reported_speed_mm_s == pytest.approx(bench.loco.speed_mm_s, rel=0.2)
            bench.run(4)
            assert bench.loco.position_mm == pytest.approx(target_mm, abs=1.5)
            assert (bench.peer.arrived, bench.peer.reported_speed_mm_s) == (True, 0)


@pytest.mark.parametrize("cut_s", [0.05, 0.6, 1.2, 1.8, 2.4, 3.3])
def test_with_the_radio_cut_at_any_moment_it_stops_inside_its_authority_and_runs_on_after(cut_s):
    with Bench(seed=round(cut_s * 100)) as bench:
        bench.authorise(300)
        bench.run(cut_s)
        bench.cut_radio()
        bench.run(4)
        assert bench.loco.speed_mm_s == 0
        assert bench.loco.position_mm < 301.5
        assert len(bench.loco.events("lease")) == 1
        bench.cut_radio(False)
        bench.run(4.5)
        assert bench.loco.position_mm == pytest.approx(300, abs=2.5)


def test_a_frozen_supervisor_stops_the_train_at_its_normal_rate():
    with Bench() as bench:
        bench.authorise(9000, 160)
        bench.run(3)
        start_mm = bench.loco.position_mm
        bench.supervisor.freeze()
        bench.run(4)
        assert bench.loco.speed_mm_s == 0
        assert bench.loco.position_mm - start_mm == pytest.approx(160 + 160**2 / (2 * 80), rel=0.1)


@pytest.mark.parametrize("ending", ["RuntimeError", "SystemExit", "Ctrl-C", "hang"])
def test_however_the_program_ends_the_motor_is_cut(ending):
    def fail(*_):
        raise {"RuntimeError": RuntimeError, "SystemExit": SystemExit}[ending]

    with Bench() as bench:
        board = bench.loco.board
        bench.authorise(9000)
        bench.run(1)
        assert bench.loco.drivetrain.effort > 0
        if ending == "Ctrl-C":
            board.interrupt()
        elif ending == "hang":
            board.freeze()
            bench.run(1)
        else:
            board.program._drive = fail
        bench.run(0.05)
        assert not bench.loco.drivetrain.effort
        board.crashes.clear()


def test_a_stall_is_latched_until_the_supervisor_clears_it():
    with Bench() as bench:
        bench.authorise(200)
        bench.run(1)
        bench.loco.drivetrain.stalled = True
        bench.run(0.6)
        bench.loco.drivetrain.stalled = False
        bench.run(1.5)
        assert (bench.peer.fault, bench.loco.speed_mm_s) == (1, 0)
        assert "stall" in bench.loco.events("fault")[0]
        bench.peer.clear_fault = True
        bench.run(4)
        assert bench.peer.fault == 0
        assert bench.loco.position_mm == pytest.approx(200, abs=1.5)


def test_the_first_movement_reports_an_encoder_wired_backwards():
    with Bench() as bench:
        bench.loco.encoder_sign = -1
        bench.loco.ask("jog 100")
        bench.run(2)
        assert "swap" in bench.loco.events("fault")[0]
        assert bench.loco.drivetrain.distance_mm < 25


def test_the_self_test_reports_a_silent_radio():
    with Bench() as bench:
        assert bench.loco.ask("hello")["selftest"] == []
        assert bench.master.problems() == []
    with Bench(with_radio=False) as bench:
        boot = bench.loco.board.console.messages[0]
        assert (boot["hello"], boot["name"]) == ("locomotive", "train0")
        assert "radio is silent" in boot["selftest"][0]


def test_jog_moves_a_train_that_has_no_supervisor():
    with Bench(with_radio=False) as bench:
        assert bench.loco.ask("jog -50") == {"ok": "jog"}
        assert "still moving" in bench.loco.ask("jog 10")["error"]
        bench.run(2.5)
        assert bench.loco.position_mm == pytest.approx(-50, abs=1.5)
        assert bench.loco.ask("status")["status"]["odometer_mm"] == pytest.approx(-50, abs=1)
        assert len(bench.loco.events("jogged")) == 1
        assert "2.985 mm" in bench.loco.events("assumed")[0]
        assert bench.loco.ask("status")["status"]["figures"] == "assumed"


def test_jog_gives_way_to_the_supervisor():
    with Bench() as bench:
        bench.loco.ask("jog 300")
        bench.run(0.5)
        bench.peer.emergency = True
        bench.run(1)
        assert bench.loco.speed_mm_s == 0
        bench.peer.emergency = False
        bench.authorise(50)
        bench.run(3)
        assert "in charge" in bench.loco.ask("jog 20")["error"]
        assert bench.loco.position_mm == pytest.approx(50, abs=1.5)


def test_an_emergency_stop_ends_the_jog_of_a_train_that_is_not_linked():
    with Bench(ADDRESS=b"other") as bench:
        bench.loco.ask("jog 300")
        bench.run(0.5)
        assert bench.loco.speed_mm_s > 0
        bench.peer.emergency = True
        bench.run(0.6)
        assert bench.loco.speed_mm_s == 0


def test_bad_commands_are_refused_and_move_nothing():
    with Bench() as bench:
        for line in ("jog", "jog 301", "jog -301", "jog 1", "jog far", "jog 1.5", "jog 5 5", "go"):
            assert "jog" in bench.loco.ask(line)["error"]
        assert bench.loco.drivetrain.distance_mm == 0


def test_the_supervisor_tells_a_locomotive_its_figures_and_its_fingerprint():
    with Bench() as bench:
        assert bench.loco.board.console.messages[0]["fingerprint"] == 0
        bench.reflash_supervisor((200, 120, 1500), FINGERPRINT=7)
        bench.run(1.5)
        status = bench.loco.ask("status")["status"]
        told = [status[key] for key in ("top_speed_mm_s", "acceleration_mm_s2", "count_um")]
        assert (told, status["figures"]) == ([200, 120, 1500], "from the supervisor")
        assert bench.loco.ask("hello")["fingerprint"] == 7
        bench.loco.ask("jog 20")
        assert bench.loco.events("assumed") == []


def test_a_new_speed_waits_for_the_train_to_stop_and_keeps_its_odometer():
    with Bench() as bench:
        boot_id, errors_mm = bench.peer.boot_id, []
        bench.authorise(9000)
        bench.run(3)
        bench.reflash_supervisor((120, 200, 2985))
        bench.run(0.3)
        assert bench.loco.speed_mm_s > 50 and not bench.peer.linked
        bench.master.on_report = lambda p: errors_mm.append(p.odometer / 8 - bench.loco.position_mm)
        bench.run(3)
        assert bench.peer.boot_id == boot_id
        assert max(map(abs, errors_mm)) < 1.5
        target_mm = round(bench.loco.position_mm) + 300
        bench.authorise(target_mm)
        bench.run(1.5)
        assert bench.loco.speed_mm_s == pytest.approx(120, rel=0.1)
        bench.run(3)
        assert bench.loco.position_mm == pytest.approx(target_mm, abs=1.5)


def test_a_new_count_length_is_a_new_odometer_and_a_fault_outlives_it():
    with Bench() as bench:
        boot_id = bench.peer.boot_id
        bench.authorise(200)
        bench.run(1)
        bench.loco.drivetrain.stalled = True
        bench.run(2)
        bench.reflash_supervisor((250, 80, 3100))
        bench.run(1.5)
        assert bench.peer.boot_id not in (0, boot_id)
        assert (bench.peer.odometer, bench.peer.fault) == (0, 1)


def test_the_first_report_counts_travel_since_the_boot_at_the_true_count_length():
    with Bench() as bench:
        bench.supervisor.power_off()
        bench.loco.board.reset()
        bench.run(1)
        bench.loco.ask("jog 60")
        bench.run(2.5)
        bench.add_supervisor((250, 80, 2 * 2985))
        bench.run(1.5)
        assert bench.peer.odometer / 8 == pytest.approx(120, abs=6)


def power_cycle(bench):
    bench.loco.board.power_off()
    bench.loco.board.power_on()
    bench.run(2)


def test_the_dead_band_is_kept_through_a_power_cut():
    with Bench() as bench:
        assert bench.loco.board.program._traction.proven_dead_band() == 0
        bench.authorise(200)
        bench.run(5)
        power_cycle(bench)
        kept = bench.loco.board.program._traction.proven_dead_band() / 32768
        assert kept == pytest.approx(bench.loco.drivetrain.character.dead_band, abs=0.04)
