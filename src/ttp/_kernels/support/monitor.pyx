"""One solve's counters and clock: where Ctrl-C, the time limit and progress reports get in."""

from cpython.exc cimport PyErr_CheckSignals

from ttp._kernels.support.types cimport BELOW_ALL, seconds

cdef double POLL_SECONDS = 0.05  # sooner answers Ctrl-C quicker, but contends for the GIL
cdef Py_ssize_t WORK_PER_GLANCE = 1 << 16  # a few tenths of a millisecond


class OutOfTime(Exception):
    """The time limit has passed. The caller turns this into a public error with the bounds."""


cdef class Monitor:
    """Kernels call `spend` as they work; it takes the GIL only every POLL_SECONDS."""

    def __init__(self, double time_limit):
        self.refuted = BELOW_ALL
        self.started = self.last_poll = seconds()
        self.deadline = self.started + time_limit

    def report_to(self, report):
        self.report = report
        self.reports = report is not None

    @property
    def elapsed(self):
        return seconds() - self.started

    @property
    def seconds_left(self):
        return self.deadline - seconds()

    @seconds_left.setter
    def seconds_left(self, double left):
        self.deadline = seconds() + left

    def check(self):
        """What `spend` does, for loops written in Python."""
        self.glance()

    def inner(self, bint reports=True):
        """A monitor for a subproblem: the same deadline and reports, but its own bounds."""
        cdef Monitor monitor = Monitor(0)
        if self.reports and reports:
            monitor.report_to(lambda _: self.check())
        monitor.deadline = self.deadline
        return monitor

    def expire(self):
        """Stop the work, from another thread."""
        self.deadline = self.started

    def announce(self):
        """What `milestone` does, for loops written in Python."""
        self.milestone()

    cdef int glance(self) except -1 nogil:
        cdef double now = seconds()
        self.credit = WORK_PER_GLANCE
        if now >= self.deadline or not 0 <= now - self.last_poll < POLL_SECONDS:
            self.poll()
        return 0

    cdef int milestone(self) except -1 nogil:
        """The bounds have moved, which is worth a report however little time has passed."""
        return self.poll() if self.reports else self.glance()

    cdef int poll(self) except -1 with gil:
        PyErr_CheckSignals()
        if self.reports:
            self.report(self)
        self.last_poll = seconds()
        if self.last_poll >= self.deadline:
            raise OutOfTime
        return 0
