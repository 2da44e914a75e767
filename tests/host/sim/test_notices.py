from lineside_host.sim.notices import KEPT, Notices


def test_problems_warnings_self_tests_and_faults_are_kept_once_each():
    notices = Notices()
    notices.hear(1, "red", {"hello": "locomotive", "selftest": ["no radio"]})
    notices.hear(2, "supervisor", {"event": "mode", "text": "running", "problem": False})
    notices.hear(3, "red", {"event": "fault", "text": "stalled"})
    notices.hear(3.1, "supervisor", {"event": "fault", "text": "red: stalled", "problem": True})
    notices.hear(4, "supervisor", {"event": "survey", "text": "S1 is out", "warning": True})
    notices.hear(5, "red", {"status": {}, "fault": "stalled"})
    assert notices.kept == [
        (1, "selftest", "red: no radio"),
        (3, "fault", "red: stalled"),
        (4, "survey", "S1 is out"),
    ]


def test_a_long_run_keeps_its_first_and_its_latest():
    notices = Notices()
    for t in range(1000):
        notices.hear(t, "supervisor", {"event": "hazard", "text": "again", "problem": True})
    assert [notice.t for notice in notices.kept] == [*range(KEPT), *range(1000 - KEPT, 1000)]
    assert notices.left_out == 1000 - 2 * KEPT
