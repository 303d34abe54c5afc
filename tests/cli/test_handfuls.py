"""Files go to the workers in tasks of about equal size."""

from pemltools.core.parallel import handfuls


def test_a_large_file_is_a_task_of_its_own_and_small_ones_share_one():
    sizes = [16_000_000_000, 3_000_000_000, *[6_000_000] * 200, *[20] * 200]
    tasks = handfuls(sizes, jobs=2)
    assert tasks[:2] == [(0, 1), (1, 2)]
    assert [position for start, end in tasks for position in range(start, end)] == list(range(len(sizes)))
    assert len(tasks) < 40


def test_a_few_files_are_a_task_each():
    assert handfuls([0, 500, 0], jobs=2) == [(0, 1), (1, 2), (2, 3)]
