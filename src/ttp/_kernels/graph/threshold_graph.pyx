"""The threshold graph: the routes that are open at a threshold, as the flow and the cuts see them.

Cells with keys up to `floor` are open, and cells above `ceiling` are closed. The cells between
are the *band*, listed in order of key, so the threshold moves within it without reading the
times again. AdjacencyGraph keeps every route in the band. BitsetGraph keeps a bit for each cell of
a matrix and loads one narrow band at a time.
"""

from libc.string cimport memcpy, memset

from ttp._kernels.support.types cimport BELOW_ALL, NONE, UNLIMITED, words_for


cdef class ThresholdGraph(Arena):
    cdef int prepare(
        self, Index rows, Index cols, int sender, Key limit, Monitor monitor
    ) except -1:
        cdef int side
        self.size[0], self.size[1] = rows, cols
        self.sender = sender
        self.limit = limit
        self.monitor = monitor
        self.band = SortedCells(monitor)
        self.floor = self.ceiling = self.threshold = BELOW_ALL
        for side in range(2):
            self.unseen[side] = <Word*>self.take(words_for(self.size[side]), sizeof(Word))
            self.level[side] = <Index*>self.take(self.size[side], sizeof(Index))
        self.cursor = <Index*>self.take(self.size[sender], sizeof(Index))
        return 0

    cdef int open_up_to(self, Key threshold) except -1 nogil:
        """Open exactly the cells with at most this key."""
        if not self.floor <= threshold <= self.ceiling:
            self.load_band(threshold, threshold)
        cdef Py_ssize_t opened = self.band.count_up_to(threshold)
        if opened > self.opened:
            self.toggle(self.opened, opened, 1)
        else:
            self.toggle(opened, self.opened, -1)
        self.has_closed |= threshold < self.threshold
        self.opened, self.threshold = opened, threshold
        return 0

    cdef void forget_seen(self, int side) noexcept nogil:
        cdef size_t size = words_for(self.size[side]) * sizeof(Word)
        if self.visible[side] == NULL:
            memset(self.unseen[side], 0xFF, size)
        else:
            memcpy(self.unseen[side], self.visible[side], size)

    # Each kind of graph overrides what follows. The defaults describe a graph with no routes.

    cdef int load_band(self, Key floor, Key ceiling) except -1 nogil:
        """Open the cells up to `floor` and list those up to `ceiling`, or fewer if too many."""
        return 0

    cdef Py_ssize_t estimate_up_to(self, Key key) except -1 nogil:
        """About how many cells have at most this key."""
        return 0

    cdef Key estimate_key(self, Py_ssize_t rank) except? -1 nogil:
        """A key with about `rank` cells below it."""
        return self.limit

    cdef int toggle(self, Py_ssize_t first, Py_ssize_t last, int change) except -1 nogil:
        """Open (+1) or close (-1) a stretch of the band."""
        return 0

    cdef Amount capacity_of(self, const Index* end, Index cell) noexcept nogil:
        """The capacity of the route between two nodes. `cell` is as in AdmissibleArc."""
        return UNLIMITED

    cdef const Amount* capacities_of(self, ShipmentList plan) except? NULL nogil:
        """Capacities by the shipments' `cell`, which this may number anew; NULL for none."""
        return NULL

    cdef void set_saturated(self, const Index* end, Index cell, bint is_saturated) noexcept nogil:
        """Take note of whether the flow fills a route. One with no capacity is always full."""

    cdef bint admit(self, Shipment* shipment) noexcept nogil:
        """Whether the shipment's cell is open; fills in `cell` if that is NONE."""
        return False

    cdef Key slowest(self, const Shipment* shipments, Py_ssize_t count) noexcept nogil:
        return BELOW_ALL

    cdef Key read_bound(self, Need* need, Key known) except? -1 nogil:
        """The highest key at which the need's neighbours offer too little, and at least `known`."""
        return known

    cdef Index discover(self, int side, Index node, bint full_too, Index* found) noexcept nogil:
        """List and mark the node's unseen neighbours; over full routes only if `full_too`."""
        return 0

    cdef void anticipate(self, int side, const Index* nodes, Index count) noexcept nogil:
        """A hint that `discover` is about to be called on these nodes, in this order."""

    cdef void levels_assigned(self, const Index* receivers, Index count) noexcept nogil:
        """These receivers have new levels, in rising order, and all others are FAR."""

    cdef void raise_receiver(self, Index receiver, Index level) noexcept nogil:
        self.level[1 - self.sender][receiver] = level

    cdef void prefetch_sender(self, Index sender, int stage) noexcept nogil:
        """Hints, in stages 0 to 2 as its turn nears, that this sender is about to push."""

    cdef Index likely_receiver(self, Index sender) noexcept nogil:
        """A cheap guess at the receiver that `admissible_arc` will give, or NONE."""
        return NONE

    cdef AdmissibleArc admissible_arc(self, Index sender) noexcept nogil:
        """An open route with residual capacity to a receiver at the sender's level.

        If there is none, raises the sender's level and answers NONE.
        """
        return AdmissibleArc(NONE, NONE)

    cdef Py_ssize_t search_cost(self, int side) noexcept nogil:
        """Units of work in looking through one node's routes."""
        return 1
