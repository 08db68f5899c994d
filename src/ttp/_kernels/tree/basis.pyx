"""The spanning-tree basis, updated in place. It serves the paper's pivots, the removal of
cycles from a flow, and the network simplex.

Rows come first in the numbering of nodes, then columns, then an artificial root. Each connected
part hangs from the root by an empty edge with no cell. The nodes are also kept in preorder,
where a subtree is one stretch; so either side of an edge can be listed without a search.
A pivot costs the length of its cycle.

These are the predecessor and thread indices of R. K. Ahuja, T. L. Magnanti and J. B. Orlin,
Network Flows: Theory, Algorithms, and Applications (1993), with subtree sizes in place of depths.
"""

cimport cython

from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, UNLIMITED


cdef inline void join(Basis basis, Index earlier, Index later) noexcept nogil:
    basis.following[earlier] = later
    basis.preceding[later] = earlier


cdef inline void hang(Branch* branch, Index node, const Edge* edge) noexcept nogil:
    branch.upward = edge.tail == node
    branch.parent = edge.head if branch.upward else edge.tail
    branch.cell, branch.amount, branch.limit = edge.cell, edge.amount, edge.limit


@cython.final
cdef class Basis(Arena):
    def __init__(self, Monitor monitor):
        self.monitor = monitor

    cdef int plant(self, const Edge* edges, Index count, char* in_tree) except -1 nogil:
        """Grow a tree over the nodes below `root`, breadth first, and flag the edges it uses."""
        cdef Index nodes = self.root + 1, node, other, edge, done = 1, grown = 1, seed
        cdef Py_ssize_t slot, slots = 2 * <Py_ssize_t>count
        self.branches = <Branch*>self.resized(self.branches, nodes, sizeof(Branch))
        self.following = <Index*>self.resized(self.following, nodes, sizeof(Index))
        self.preceding = <Index*>self.resized(self.preceding, nodes, sizeof(Index))
        self.last = <Index*>self.resized(self.last, nodes, sizeof(Index))
        self.cycle = <Index*>self.resized(self.cycle, nodes, sizeof(Index))
        self.climb = <Index*>self.resized(self.climb, max(nodes, slots), sizeof(Index))

        # Until the tree stands, three of its arrays hold the edges at each node and the queue.
        cdef Index* first_slot = self.last
        cdef Index* next_slot = self.climb
        cdef Index* order = self.cycle
        for node in range(nodes):
            first_slot[node] = NONE
            self.branches[node] = Branch(NONE, 1, NONE, True, 0, UNLIMITED)
        for edge in range(count - 1, -1, -1):
            in_tree[edge] = False
            next_slot[2 * edge] = first_slot[edges[edge].tail]
            first_slot[edges[edge].tail] = 2 * edge
            next_slot[2 * edge + 1] = first_slot[edges[edge].head]
            first_slot[edges[edge].head] = 2 * edge + 1
        order[0] = self.root
        for seed in range(self.root):
            if self.branches[seed].parent != NONE:
                continue
            self.branches[seed].parent = self.root
            order[grown] = seed
            grown += 1
            while done < grown:
                spend(self.monitor, 16)
                slot = first_slot[order[done]]
                done += 1
                while slot != NONE:
                    edge = slot // 2
                    other = edges[edge].tail if slot & 1 else edges[edge].head
                    if self.branches[other].parent == NONE:
                        hang(self.branches + other, other, edges + edge)
                        in_tree[edge] = True
                        order[grown] = other
                        grown += 1
                    slot = next_slot[slot]
        self.thread(order)
        return 0

    cdef void thread(self, const Index* order) noexcept nogil:
        """Work out sizes and the preorder, from an order that has parents before children."""
        cdef Index place, node, parent
        for node in range(self.root + 1):
            self.last[node] = node
        for place in range(self.root, 0, -1):
            node = order[place]
            parent = self.branches[node].parent
            self.branches[parent].size += self.branches[node].size
            join(self, self.last[parent], node)
            self.last[parent] = self.last[node]
        join(self, self.last[self.root], self.root)

    cdef int find_cycle(self, Index start, Index finish) except -1 nogil:
        """Trace the cycle for a push over a new edge from `start` to `finish`."""
        cdef Branch* branches = self.branches
        cdef Index down = 0, up = 0, place
        while start != finish:  # the smaller subtree cannot hold the other node
            if branches[start].size < branches[finish].size:
                self.cycle[down] = start
                down += 1
                start = branches[start].parent
            else:
                self.climb[up] = finish
                up += 1
                finish = branches[finish].parent
        for place in range(down // 2):
            self.cycle[place], self.cycle[down - 1 - place] = (
                self.cycle[down - 1 - place], self.cycle[place]
            )
        for place in range(up):
            self.cycle[down + place] = self.climb[place]
        self.apex, self.descent, self.cycle_length = start, down, down + up
        return spend(self.monitor, 8 * self.cycle_length)

    cdef void push(self, Amount amount) noexcept nogil:
        cdef Index position
        cdef Amount change
        for position in range(self.cycle_length if amount else 0):
            change = amount if gains(self, position) else -amount
            self.branches[self.cycle[position]].amount += change

    cdef Index exchange(self, Index position, const Edge* entering) noexcept nogil:
        """Swap the cycle's edge at `position` for the entering one.

        Returns the top of the subtree that moved, which is one end of the entering edge.
        """
        cdef int direction = 1 if position < self.descent else -1
        cdef Index stop = self.descent - 1 if position < self.descent else self.descent
        cdef Index top = self.cycle[stop]
        self.cut_off(self.cycle[position])
        while position != stop:
            self.turn_over(self.cycle[position + direction], self.cycle[position])
            position += direction
        hang(self.branches + top, top, entering)
        self.graft(top, self.branches[top].parent)
        return top

    cdef void cut_off(self, Index node) noexcept nogil:
        cdef Index last = self.last[node], before = self.preceding[node]
        cdef Index ancestor = self.branches[node].parent
        join(self, before, self.following[last])
        while ancestor != NONE and self.last[ancestor] == last:
            self.last[ancestor] = before
            ancestor = self.branches[ancestor].parent
        ancestor = self.branches[node].parent
        while ancestor != self.apex:
            self.branches[ancestor].size -= self.branches[node].size
            ancestor = self.branches[ancestor].parent

    cdef void turn_over(self, Index child, Index parent) noexcept nogil:
        """In a subtree that is cut off, make a child of its top the new top."""
        cdef Index size = self.branches[parent].size, last = self.last[child]
        if self.last[parent] == last:
            self.last[parent] = self.preceding[child]
        else:
            join(self, self.preceding[child], self.following[last])
        join(self, last, parent)
        self.last[child] = self.last[parent]
        self.branches[parent] = self.branches[child]
        self.branches[parent].parent = child
        self.branches[parent].upward = not self.branches[child].upward
        self.branches[parent].size = size - self.branches[child].size
        self.branches[child].size = size

    cdef void graft(self, Index node, Index parent) noexcept nogil:
        cdef Index last = self.last[node], ancestor = parent
        join(self, last, self.following[parent])
        join(self, parent, node)
        while ancestor != NONE and self.last[ancestor] == parent:
            self.last[ancestor] = last
            ancestor = self.branches[ancestor].parent
        ancestor = parent
        while ancestor != self.apex:
            self.branches[ancestor].size += self.branches[node].size
            ancestor = self.branches[ancestor].parent
