"""Which measurements each result is made of."""

import json

import numpy as np
import pytest

from tests.support.pipeline import START, events, normal, ppk

WINDOWS = "SELECT seq, n FROM results ORDER BY seq"


def test_a_count_window_yields_at_its_size_and_then_every_step(make_rig, store_url):
    values = normal(200)
    rig = make_rig(url=store_url, window=110, step=25)
    rig.feed(events(values))
    found = rig.rows("SELECT seq, n, estimate FROM results ORDER BY seq")
    assert [row[:2] for row in found] == [(110, 110), (135, 110), (160, 110), (185, 110)]
    for seq, _, estimate in found:
        assert estimate == pytest.approx(ppk(values[seq - 110 : seq]), rel=1e-12)


def test_min_n_gives_early_results_that_fall_into_step(make_rig):
    rig = make_rig(window=100, step=25, min_n=10)
    rig.feed(events(normal(130)))
    assert rig.rows(WINDOWS) == [(10, 10), (25, 25), (50, 50), (75, 75), (100, 100), (125, 100)]


def test_a_spike_leaves_no_trace_once_it_has_left_the_window(make_rig):
    values = np.r_[1e9, normal(125)]
    rig = make_rig(step=1)
    for event in events(values):
        rig.feed([event])
    (sd,) = rig.column("SELECT sd FROM results WHERE seq = 126")
    assert sd == pytest.approx(values[1:].std(ddof=1), rel=1e-12)


def test_a_count_window_keeps_the_order_of_arrival_whatever_the_times(make_rig):
    values, seconds = normal(6), [5, 5, 9, 1, 5, 3]
    rig = make_rig(window=3, step=3)
    rig.feed(events(values, time=[START + each for each in seconds]))
    found = rig.rows("SELECT start_time, end_time, mean FROM results ORDER BY seq")
    assert [(first[11:19], last[11:19]) for first, last, _ in found] == [
        ("08:00:05", "08:00:09"),
        ("08:00:01", "08:00:05"),
    ]
    assert [row[2] for row in found] == pytest.approx([values[:3].mean(), values[3:].mean()])


def test_a_missing_time_is_the_message_s_or_else_the_time_of_reading(make_rig):
    rig = make_rig()
    bare = {"stream": "bore", "value": 10}
    stamps = [(START + 7) * 1000, None, (START + 8) * 1000]
    rig.feed([bare, bare, bare | {"time": START + 1}], timestamps=stamps, now=(START + 60) * 10**6)
    times = rig.column("SELECT time FROM measurements ORDER BY seq")
    assert [each[11:19] for each in times] == ["08:00:07", "08:01:00", "08:00:01"]


def test_a_duration_window_holds_what_its_span_holds(make_rig, store_url):
    random = np.random.default_rng(3)
    seconds = np.cumsum(random.integers(0, 9, 400))  # some are equal
    values = normal(400)
    rig = make_rig(url=store_url, window="5m", step=20)
    batch = events(values, time=(START + seconds).tolist())
    for start in range(0, 400, 70):
        rig.feed(batch[start : start + 70])
        rig.forget()
    expected = {
        seq: values[:seq][seconds[:seq] > seconds[seq - 1] - 300]
        for seq in range(20, 401, 20)
        if seconds[seq - 1] - seconds[0] >= 300
    }
    found = rig.rows("SELECT seq, n, estimate FROM results ORDER BY seq")
    assert [row[:2] for row in found] == [(seq, len(w)) for seq, w in expected.items()]
    assert [row[2] for row in found] == pytest.approx([ppk(w) for w in expected.values()])


def test_a_duration_step_ends_on_the_clock_once_a_later_measurement_arrives(make_rig):
    rig = make_rig(window="10m", step="5m")
    batch = events(normal(121), every=10)  # 08:00:00 to 08:20:00
    rig.feed(batch[:120])
    assert rig.rows(WINDOWS) == [(60, 60), (90, 60)]
    rig.feed(batch[120:])
    assert rig.rows("SELECT seq, n, start_time, end_time FROM results WHERE seq > 90") == [
        (120, 60, "2026-03-01 08:10:00.000000", "2026-03-01 08:19:50.000000")
    ]


def test_min_n_gives_results_before_a_duration_has_passed(make_rig):
    rig = make_rig(window="8h", step=10, min_n=25)
    rig.feed(events(normal(45)))
    assert rig.rows(WINDOWS) == [(30, 30), (40, 40)]


def test_a_duration_window_takes_the_out_of_order_and_rejects_the_late(make_rig):
    rig = make_rig(window="1m", step=4, min_n=2)
    seconds = [0, 100, 50, 40, 101, 102]
    rig.feed(events(normal(6), time=[START + each for each in seconds]))
    ((position, reason),) = rig.rows("SELECT position, reason FROM rejects")
    assert position == 3
    assert reason.startswith("late: 2026-03-01 08:00:40 UTC is outside the window of 1m")
    assert rig.rows(WINDOWS) == [(4, 3)]


def test_a_time_far_ahead_cannot_make_everything_else_late(make_rig):
    rig = make_rig(window="1h")
    rig.feed(events(normal(3), time=[START, "2099-01-01T00:00:00Z", START + 1]))
    assert "in the future" in rig.column("SELECT reason FROM rejects")[0]
    assert rig.column("SELECT seq FROM streams") == [2]


@pytest.mark.parametrize("step", [10, "30s"])
@pytest.mark.parametrize("batch", [1, 7, 200])
def test_one_time_that_leaps_ahead_costs_no_other_event(make_rig, step, batch):
    seconds = np.arange(200)
    seconds[[64, 122]] += 7200
    made = events(normal(200), time=(START + seconds).tolist())
    rig = make_rig(window="1m", step=step)
    for start in range(0, 200, batch):
        rig.feed(made[start : start + batch])
        rig.forget()
    assert rig.rows("SELECT * FROM rejects") == []
    regular = range(70, 201, 10) if step == 10 else range(60, 200, 30)
    found = dict(rig.rows(WINDOWS))
    assert [found[seq] for seq in regular] == [60] * len(regular)


def test_after_a_real_pause_the_old_times_are_late(make_rig):
    rig = make_rig(window="1m", step=1, min_n=2)
    rig.feed(events(normal(5), time=[START + each for each in (0, 1, 7200, 7201, 2)]))
    assert rig.column("SELECT position FROM rejects") == [4]
    assert rig.rows(WINDOWS) == [(2, 2), (3, 1), (4, 2)]


def test_a_count_without_n_is_of_subgroup_size_units(make_rig):
    rig = make_rig(
        window=2, step=1, model="binomial", subgroup_size=50, baseline=30, lsl=None, usl=None
    )
    counts = np.random.default_rng(0).binomial(50, 0.1, 40)
    rig.feed(events([3, 10, *counts], n=[None, 1000, *[None] * 40]))
    shares = rig.column("SELECT estimate FROM result_indices WHERE name = 'p' ORDER BY result_id")
    assert shares[0] == pytest.approx(13 / 1050)
    pooled = (13 + counts[:28].sum()) / (1050 + 28 * 50)
    assert rig.rows("SELECT chart, center FROM control_limits") == [("p", pytest.approx(pooled))]


@pytest.mark.parametrize("by", ["size", "label"])
def test_subgroups_give_the_sigma_within_from_their_ranges(make_rig, by):
    values = normal(50)
    rig = make_rig(window=25, step=25, subgroup_size=5 if by == "size" else None)
    labels = {"subgroup": [f"lot {row // 5}" for row in range(50)]} if by == "label" else {}
    batch = events(values, **labels)
    rig.feed(batch[:37])
    rig.forget()
    rig.feed(batch[37:])
    (details,) = rig.column("SELECT details FROM results WHERE seq = 50")
    mean_range = np.ptp(values[25:].reshape(5, 5), axis=1).mean()
    assert json.loads(details)["sigma_within"] == pytest.approx(mean_range / 2.326, rel=1e-4)


def test_counts_are_pooled_over_the_window(make_rig):
    rig = make_rig(window=2, step=1, model="binomial", lsl=None, usl=None)
    rig.feed(events([1, 10], n=[10, 1000]))
    assert rig.column("SELECT estimate FROM result_indices WHERE name = 'p'") == [
        pytest.approx(11 / 1010)
    ]
