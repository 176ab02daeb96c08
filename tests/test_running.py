import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from solvable_soc import _running


@pytest.mark.parametrize("total", [1, 128, 129, 1000, 4096])
def test_batches_are_equally_long_and_in_order(total):
    done = 0

    def advance(stop, row):
        nonlocal done
        row += 1, done
        done += 1
        assert done <= stop
        return done

    with _running.progress_bar("", total, "", show=False) as bar:
        counts, sums = _running.tally_in_batches(advance, total, 2, bar, threading.Event()).T
    assert min(total, 64) <= len(counts) <= 128
    assert set(counts[:-1]) <= {counts[0]}
    ends = counts.cumsum()
    assert ends[-1] == total
    assert sums.cumsum().tolist() == (ends * (ends - 1) / 2).tolist()


def test_the_time_left_allows_for_long_waits_between_steps(monkeypatch):
    now = 0.0
    monkeypatch.setattr("tqdm.std.time", lambda: now)
    with _running.progress_bar("sweeping", 4, "runs", show=True) as bar:
        for second in range(1, 61):
            now += 1
            bar.update(int(second == 60))
        assert str(bar).endswith("1/4 runs [01:00<03:00]")


def test_interrupts_are_left_alone_outside_the_main_thread():
    def work():
        with _running.catching_interrupts() as interrupt:
            return interrupt.is_set()

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(work).result() is False
