from riskcov.jobs.progress import JobProgress, ProgressWriter, read_progress
from riskcov.progress import Progress


def test_a_long_curve_is_thinned_but_keeps_its_end(tmp_path):
    report = ProgressWriter(tmp_path / "job.json")
    for step in range(5000):
        report(Progress(step / 5000, f"Step {step}", bound=float(step), device="cuda"))
    report(Progress(1.2, "Saving", bound=float("nan")))
    report.flush()
    progress = read_progress(tmp_path / "job.json")
    assert (progress.fraction, progress.message, progress.device) == (1.0, "Saving", "cuda")
    assert progress.bound == tuple(range(1, 5000, 6))


def test_a_new_stage_shows_at_once(tmp_path):
    report = ProgressWriter(tmp_path / "job.json")
    report(Progress(0.1, "Reading"))
    report(Progress(0.2, "Fitting"))
    assert read_progress(tmp_path / "job.json").message == "Fitting"


def test_progress_that_cannot_be_written_or_read_is_no_error(tmp_path):
    ProgressWriter(tmp_path / "missing" / "job.json")(Progress(0.5, "Fitting"))
    (tmp_path / "cut.json").write_text('{"fraction": 0.')
    assert (
        read_progress(tmp_path / "missing" / "job.json")
        == read_progress(tmp_path / "cut.json")
        == JobProgress()
    )
