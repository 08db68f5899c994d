"""A maximum flow on the open cells that is basic at every moment: Hochbaum's pseudoflow algorithm.

docs/method.md has the reference. Shipments are the edges of a forest, and only a root is out of
balance. It has an *excess* if it is a sender with something left or a receiver that got too much,
and a *deficit* if it is a receiver that got too little. A *merger* hangs a tree with an excess from
a receiver of another tree, and pushes the excess up to that one's root. Where a shipment empties
on the way, the tree *splits*. So no cycle ever forms, and none has to be cancelled.

A *label* is a lower bound on the distance to a deficit. It falls by at most 1 along a residual
arc, and no child's is below its parent's. So a receiver below a root's label is in another tree.
"""

cimport cython
from libc.string cimport memset

from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport FAR, NONE, Word, prefetch

cdef Word GOLDEN = 0x9E3779B1  # odd, so its multiples visit every block

cdef enum:
    BLOCK = 256  # senders that the greedy start takes in a row
    RELABEL_PASSES = 2  # the work between global relabellings, in passes over the graph
    BEST_PICKS = 4  # picking a receiver reads all of a sender's arcs, so later ones go in order
    NODE_WORK = 8  # visiting a node costs about as much as so many arcs


cdef inline void link(TreeNode* nodes, Index parent, Index child) noexcept nogil:
    """Put the child among those that its parent has yet to search."""
    cdef Index before = nodes[parent].next_child, after
    if before == NONE:
        after = nodes[parent].first_child
        nodes[parent].first_child = nodes[parent].next_child = child
    else:
        after, nodes[before].next = nodes[before].next, child
    nodes[child].parent, nodes[child].previous, nodes[child].next = parent, before, after
    if after != NONE:
        nodes[after].previous = child


cdef inline void unlink(TreeNode* nodes, Index child) noexcept nogil:
    cdef TreeNode* node = nodes + child
    if nodes[node.parent].next_child == child:
        nodes[node.parent].next_child = node.next
    if node.previous == NONE:
        nodes[node.parent].first_child = node.next
    else:
        nodes[node.previous].next = node.next
    if node.next != NONE:
        nodes[node.next].previous = node.previous
    node.parent = NONE


@cython.final
cdef class Pseudoflow(Arena):
    def __init__(self, OpenGraph graph, int side):
        self.graph, self.monitor, self.side = graph, graph.whole.monitor, side
        self.senders, self.size = graph.size[side], graph.size[0] + graph.size[1]
        self.starts, self.ends = graph.starts[side], graph.ends[side]
        self.nodes = <TreeNode*>self.take(self.size, sizeof(TreeNode))
        self.labels = <Index*>self.take(self.size, sizeof(Index))
        self.queue = <Index*>self.take(self.size + 1, sizeof(Index) + sizeof(char))
        self.ring_mask = (1 << self.size.bit_length()) - 1
        self.active = <Index*>self.take(self.ring_mask + 1, sizeof(Index))

    cdef inline Index original_of(self, Index node) noexcept nogil:
        """The whole graph's nodes are numbered through both sides, side 0 first."""
        cdef int side = self.side ^ (node >= self.senders)
        node -= self.senders * (node >= self.senders)
        return self.graph.original[side][node] + side * self.graph.size[0]

    cdef void load(self, const SavedNode* forest) noexcept nogil:
        cdef Index* number = self.labels
        cdef Index node
        for node in range(self.size):
            prefetch(forest + self.original_of(min(node + 16, self.size - 1)))
            number[self.original_of(node)] = node
            self.nodes[node] = TreeNode(
                forest[self.original_of(node)].amount, forest[self.original_of(node)].parent,
                NONE, NONE, NONE, NONE, 0,
            )
        for node in range(self.size):
            if self.nodes[node].parent != NONE:
                link(self.nodes, number[self.nodes[node].parent], node)

    cdef void save(self, SavedNode* forest) noexcept nogil:
        cdef Index node, parent
        for node in range(self.size):
            prefetch(forest + self.original_of(min(node + 16, self.size - 1)))
            parent = self.nodes[node].parent
            forest[self.original_of(node)] = SavedNode(
                self.nodes[node].amount, NONE if parent == NONE else self.original_of(parent)
            )

    cdef int ship_greedily(self) except -1 nogil:
        """Each root sender serves first the receivers that can expect least from other senders.

        Blocks of senders go in a scattered order: in sequence, imbalances would pile up ahead.
        """
        cdef Receipts* receipts = <Receipts*>self.take(self.size - self.senders, sizeof(Receipts))
        cdef Py_ssize_t blocks = self.ring_mask // BLOCK + 1, turn, block  # a power of two
        cdef Index sender, receiver
        for receiver in range(self.size - self.senders):
            receipts[receiver] = Receipts(-self.nodes[self.senders + receiver].amount, 0)
        for sender in range(self.senders):
            self.spread_evenly(sender, receipts, 1)
        for turn in range(blocks):
            block = <Word>turn * GOLDEN & (blocks - 1)
            for sender in range(block * BLOCK, min((block + 1) * BLOCK, self.senders)):
                self.spread_evenly(sender, receipts, -1)
                self.serve_neediest(sender, receipts)
        self.release(receipts)
        return 0

    cdef inline int spread_evenly(self, Index sender, Receipts* receipts, int sign) except -1 nogil:
        """Add the sender's part of what its receivers expect, or with -1 take it off."""
        cdef const Index* ends = self.ends
        cdef Index start = self.starts[sender], end = self.starts[sender + 1], place
        cdef Index last = self.starts[self.senders] - 1
        cdef Amount left = self.nodes[sender].amount * (self.nodes[sender].parent == NONE)
        cdef float share = <float>left / max(end - start, 1), change = sign * share
        cdef float least = share / 1024  # `expected` is a divisor, so rounding must not make it 0
        for place in range(start, end):
            prefetch(receipts + ends[place + min(32, last - place)])
            receipts[ends[place]].expected = max(receipts[ends[place]].expected + change, least)
        return spend(self.monitor, 4 * (4 + <Py_ssize_t>end - start))

    cdef inline void serve_neediest(self, Index sender, Receipts* receipts) noexcept nogil:
        """Each shipment exhausts one of its ends, which becomes the child of the other."""
        cdef TreeNode* nodes = self.nodes
        cdef Index start = self.starts[sender], end = self.starts[sender + 1], picks = 0
        cdef Index receiver, node, place
        cdef float scarcity, most
        while nodes[sender].parent == NONE and nodes[sender].amount and start < end:
            receiver, most, picks = NONE, 0, picks + 1
            for place in range(start, end if picks <= BEST_PICKS else start + 1):
                scarcity = receipts[self.ends[place]].unmet / receipts[self.ends[place]].expected
                receiver = self.ends[place] if scarcity > most else receiver
                most = max(most, scarcity)
            start += picks > BEST_PICKS
            if receiver == NONE and picks <= BEST_PICKS:
                return
            if receiver == NONE:
                continue
            node = self.senders + receiver
            if nodes[sender].amount < -nodes[node].amount:
                nodes[node].amount += nodes[sender].amount
                receipts[receiver].unmet = -nodes[node].amount
                link(nodes, node, sender)
            else:
                nodes[sender].amount += nodes[node].amount
                nodes[node].amount, receipts[receiver].unmet = -nodes[node].amount, 0
                link(nodes, sender, node)

    cdef bint maximize(self, Py_ssize_t most_work) except -1 nogil:
        """Returns False if that is too much work. Otherwise the labels mark a minimum cut."""
        cdef Py_ssize_t one_pass = self.starts[self.senders] + NODE_WORK * <Py_ssize_t>self.size
        cdef Py_ssize_t until, before
        cdef Index node
        while self.work <= most_work:
            self.relabel_globally()
            if self.first == self.last:
                return True
            until = self.work + RELABEL_PASSES * one_pass
            while self.first < self.last and self.work < until:
                if self.last - self.first > 16:
                    self.prefetch_next_roots()
                node, self.first = self.active[self.first & self.ring_mask], self.first + 1
                before = self.work
                self.process(node)
                spend(self.monitor, self.work - before)
        return False

    cdef int relabel_globally(self) except -1 nogil:
        """Raise all labels as far as they may go, and queue the roots that can reach a deficit."""
        cdef TreeNode* nodes = self.nodes
        cdef const Index* starts = self.graph.starts[1 - self.side]
        cdef const Index* ends = self.graph.ends[1 - self.side]
        cdef Index* queue = self.queue
        cdef unsigned char* is_new = <unsigned char*>(queue + self.size + 1)
        cdef Index node, other, place, done = 0, count = 0, level_end, label = 0
        cdef Index senders = self.senders
        self.deficit = self.first = self.last = 0
        memset(is_new, True, self.size)
        for node in range(self.size):
            self.labels[node], nodes[node].cursor = FAR, 0
            nodes[node].next_child = nodes[node].first_child
            if nodes[node].amount < 0:
                self.deficit -= nodes[node].amount
                queue[count], is_new[node], count = node, False, count + 1
        while done < count:
            place = done
            while place < count:  # parents join their children's level
                prefetch(nodes + queue[min(place + 16, count - 1)])
                node, place = queue[place], place + 1
                self.labels[node], other = label, nodes[node].parent
                if other != NONE:
                    queue[count], count = other, count + is_new[other]
                    is_new[other] = False
                elif nodes[node].amount > 0:
                    self.first -= 1  # the farthest go first, so that excesses merge on the way
                    self.active[self.first & self.ring_mask] = node
            level_end, label = count, label + 1
            while done < level_end:
                if done + 16 < level_end:
                    node, other = queue[done + 16], queue[done + 8]
                    prefetch(<void*>(starts + node - senders) if node >= senders else nodes + node)
                    if other >= senders:
                        prefetch(ends + starts[other - senders])
                    else:
                        prefetch(nodes + max(nodes[other].first_child, 0))
                node, done = queue[done], done + 1
                if node >= senders:
                    for place in range(starts[node - senders], starts[node - senders + 1]):
                        other = ends[place]
                        queue[count], count = other, count + is_new[other]
                        is_new[other] = False
                    spend(self.monitor, 32 + starts[node - senders + 1] - starts[node - senders])
                else:
                    other = nodes[node].first_child
                    while other != NONE:
                        queue[count], count = other, count + is_new[other]
                        is_new[other], other = False, nodes[other].next
        return 0

    cdef void process(self, Index root) noexcept nogil:
        """Look for a merger from the nodes with the root's label, and relabel those with none."""
        cdef TreeNode* nodes = self.nodes
        cdef Index* labels = self.labels
        cdef const Index* receiver_labels = labels + self.senders
        cdef Index node = root, label = labels[root], place, start, child
        while True:
            self.work += NODE_WORK
            if node < self.senders:
                start = self.starts[node]
                for place in range(start + nodes[node].cursor, self.starts[node + 1]):
                    if receiver_labels[self.ends[place]] < label:
                        nodes[node].cursor = place - start
                        self.merge(root, node, self.senders + self.ends[place])
                        return
                self.work += self.starts[node + 1] - start - nodes[node].cursor
                nodes[node].cursor = self.starts[node + 1] - start
            child = nodes[node].next_child
            while child != NONE and labels[child] != label:
                child, self.work = nodes[child].next, self.work + 1
            if child != NONE:
                nodes[node].next_child, node = child, child
                continue
            labels[node], nodes[node].cursor = label + 1, 0
            nodes[node].next_child = nodes[node].first_child
            if node == root:
                if label < self.size:  # no path is longer
                    self.enqueue(root)
                return
            node = nodes[node].parent

    cdef void merge(self, Index root, Index sender, Index receiver) noexcept nogil:
        cdef TreeNode* nodes = self.nodes
        cdef Amount excess = nodes[root].amount, carried = 0
        cdef Index node = sender, parent = receiver, above
        while node != NONE:  # reverse the path from the sender to the old root
            above = nodes[node].parent
            if above != NONE:
                unlink(nodes, node)
            link(nodes, parent, node)
            nodes[node].amount, carried = carried, nodes[node].amount
            parent, node = node, above
        node = root
        while nodes[node].parent != NONE:
            parent, self.work = nodes[node].parent, self.work + NODE_WORK
            if node < self.senders:
                nodes[node].amount += excess
            elif nodes[node].amount > excess:
                nodes[node].amount -= excess
            else:
                unlink(nodes, node)
                excess, nodes[node].amount = nodes[node].amount, excess - nodes[node].amount
                if nodes[node].amount:
                    self.enqueue(node)
            node = parent
        if -excess < nodes[node].amount <= 0:
            self.enqueue(node)
        nodes[node].amount += excess

    cdef inline void enqueue(self, Index root) noexcept nogil:
        self.active[self.last & self.ring_mask] = root
        self.last += 1

    cdef inline void prefetch_next_roots(self) noexcept nogil:
        """Processing a root is a chain of cache misses, so each is asked for some turns ahead."""
        cdef TreeNode* nodes = self.nodes
        cdef Index node = self.active[(self.first + 16) & self.ring_mask], place
        prefetch(nodes + node)
        prefetch(self.labels + node)
        prefetch(self.starts + min(node, self.senders))
        node = max(nodes[self.active[(self.first + 12) & self.ring_mask]].next_child, 0)
        prefetch(nodes + node)
        prefetch(self.labels + node)
        prefetch(self.starts + min(node, self.senders))
        node = self.active[(self.first + 8) & self.ring_mask]
        node = node if node < self.senders else max(nodes[node].next_child, 0)
        prefetch(self.ends + self.starts[node])
        prefetch(nodes + max(nodes[node].next, 0))
        node = self.active[(self.first + 4) & self.ring_mask]
        node = node if node < self.senders else max(nodes[node].next_child, 0)
        for place in range(self.starts[node], min(self.starts[node + 1], self.starts[node] + 16)):
            prefetch(self.labels + self.senders + self.ends[place])
