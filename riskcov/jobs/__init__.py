"""Long jobs run in worker processes: queue, progress, cancel and recovery."""

from riskcov.jobs.progress import JobProgress
from riskcov.jobs.queue import JobQueue
from riskcov.store.jobs import Job

__all__ = ["Job", "JobProgress", "JobQueue"]
