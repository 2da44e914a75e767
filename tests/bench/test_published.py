from bench import published
from bench.comparison import published_outcome


def test_the_published_method_runs_clean_and_halts_at_every_mark(monkeypatch):
    monkeypatch.setattr(published, "_TUNING_LAPS", 6)
    outcome = published_outcome(seed=1, tune_duties=True, minutes=4)
    assert (outcome.violations, outcome.missed) == (0, 0)
    assert outcome.errors_mm.total() > 10
    assert outcome.error_mm(100) < 5
    assert max(outcome.cycles_s) < 90
