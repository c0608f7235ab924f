from hydroswarm.tracking.stores.pace import Pace


def seconds_of_batches(pace, count, runs_a_second):
    taken = []
    for _ in range(count):
        taken.append(pace.batch_size / runs_a_second)
        pace.note(pace.batch_size, taken[-1])
    return taken


def test_batches_lengthen_under_a_backlog_and_a_running_studys_news_shortens_them():
    pace = Pace(least=20)
    assert seconds_of_batches(pace, 7, 20) == [1, 4, 6, 9, 13.5, 16, 16]
    pace.note(1, 0.3)
    assert seconds_of_batches(pace, 2, 20) == [4, 6]


def test_a_batch_fills_the_requests_in_flight_and_stays_small_in_memory():
    slow, quick = Pace(least=20), Pace(least=20)
    seconds_of_batches(slow, 10, 0.1)
    seconds_of_batches(quick, 10, 5000)
    assert (slow.batch_size, quick.batch_size) == (20, 600)
