"""Cancel cycles in logarithmic time each, with link-cut trees.

D. D. Sleator and R. E. Tarjan, "Self-adjusting binary search trees", J. ACM 32 (1985), 652-686.

The basis walks each cycle, which is quicker until cycles run to hundreds of edges. Here the
forest is split into paths, and each path is a splay tree that can be pushed along, reversed or
asked for its tightest edge without being walked.

They matter for huge sparse problems with `capacity=`, started from a plan with many cycles. On a
heavily loaded ring with light chords and 1.6 million places a side, they make the solve three times
quicker. `test_long_cycles_of_a_start_go_to_link_cut_trees` builds that input at a smaller size.
"""

cimport cython

from ttp._kernels.support.monitor cimport spend
from ttp._kernels.support.types cimport NONE, UNLIMITED, representative


cdef inline void reverse(Joint* joint) noexcept nogil:
    joint.child[0], joint.child[1] = joint.child[1], joint.child[0]
    joint.residual[0], joint.residual[1] = joint.residual[1], joint.residual[0]
    joint.least[0], joint.least[1] = joint.least[1], joint.least[0]
    joint.pushed = -joint.pushed
    joint.along ^= 1
    joint.reverses ^= 1


cdef inline void push(Joint* joint, Amount amount) noexcept nogil:
    if joint.is_edge:
        joint.residual[0] -= amount
        joint.residual[1] += amount
    if joint.is_edge or joint.child[0] != NONE or joint.child[1] != NONE:  # an edge is below
        joint.least[0] -= amount
        joint.least[1] += amount
        joint.pushed += amount


cdef inline void hand_down(Joint* joints, Index item) noexcept nogil:
    cdef Joint* joint = joints + item
    cdef int side
    if joint.reverses or joint.pushed:
        for side in range(2):
            if joint.child[side] != NONE:
                if joint.reverses:
                    reverse(joints + joint.child[side])
                push(joints + joint.child[side], joint.pushed)
        joint.reverses = joint.pushed = 0


cdef inline void sum_up(Joint* joints, Index item) noexcept nogil:
    cdef Joint* joint = joints + item
    cdef int side
    joint.least[0], joint.least[1] = joint.residual[0], joint.residual[1]
    for side in range(2):
        if joint.child[side] != NONE:
            joint.least[0] = min(joint.least[0], joints[joint.child[side]].least[0])
            joint.least[1] = min(joint.least[1], joints[joint.child[side]].least[1])


cdef inline bint is_top(Joint* joints, Index item) noexcept nogil:
    cdef Index parent = joints[item].parent
    return parent == NONE or (joints[parent].child[0] != item and joints[parent].child[1] != item)


cdef inline void rotate(Joint* joints, Index item) noexcept nogil:
    cdef Index parent = joints[item].parent, above = joints[parent].parent
    cdef int side = joints[parent].child[1] == item
    cdef Index inner = joints[item].child[1 - side]
    if not is_top(joints, parent):
        joints[above].child[<int>(joints[above].child[1] == parent)] = item
    joints[item].parent, joints[item].child[1 - side] = above, parent
    joints[parent].parent, joints[parent].child[side] = item, inner
    if inner != NONE:
        joints[inner].parent = parent
    sum_up(joints, parent)


cdef inline void start_joint(
    Joint* joint, Amount forward, Amount backward, bint is_edge
) noexcept nogil:
    joint.child[0] = joint.child[1] = joint.parent = NONE
    joint.reverses = joint.pushed = 0
    joint.along, joint.is_edge = True, is_edge
    joint.residual[0] = joint.least[0] = forward
    joint.residual[1] = joint.least[1] = backward


cdef inline Amount amount_on(const Joint* joint) noexcept nogil:
    return joint.residual[<int>joint.along]


@cython.final
cdef class LinkCutForest(Arena):
    def __init__(self, Monitor monitor):
        self.monitor = monitor

    cdef int cancel_cycles(self, Edge* edges, Index count, Index nodes) except -1 nogil:
        """Change the amounts until the edges strictly between empty and full form a forest."""
        cdef Joint* joints = <Joint*>self.take(<Py_ssize_t>nodes + count, sizeof(Joint))
        cdef Index* part = <Index*>self.take(nodes, sizeof(Index))
        cdef Index place, item
        cdef Amount amount
        cdef Edge* edge
        cdef int side
        self.joints = joints
        self.spine = <Index*>self.take(<Py_ssize_t>nodes + count, sizeof(Index))
        for place in range(nodes):
            start_joint(joints + place, UNLIMITED, UNLIMITED, False)
            part[place] = place
        for place in range(count):
            spend(self.monitor, 256)
            edge = edges + place
            if 0 < edge.amount < edge.limit:
                self.expose(edge.tail)
                reverse(joints + edge.tail)
                if representative(part, edge.tail) == representative(part, edge.head):
                    # Reroute as much as possible over the forest's path from tail to head.
                    self.expose(edge.head)
                    amount = min(edge.amount, joints[edge.head].least[0])
                    push(joints + edge.head, amount)
                    edge.amount -= amount
                    if edge.amount:
                        item = self.tightest(edge.head)
                        for side in range(2):
                            joints[joints[item].child[side]].parent = NONE
                            joints[item].child[side] = NONE
                        self.splay(edge.tail)
                part[representative(part, edge.tail)] = representative(part, edge.head)
            start_joint(joints + nodes + place, edge.amount, edge.limit - edge.amount, True)
            joints[nodes + place].along = False  # it hangs from the head, and the tail from it
            if 0 < edge.amount < edge.limit:
                joints[edge.tail].parent, joints[nodes + place].parent = nodes + place, edge.head
        for place in range(count):
            spend(self.monitor, 64)
            self.splay(nodes + place)
            edges[place].amount = amount_on(joints + nodes + place)
        return 0

    cdef void splay(self, Index item) noexcept nogil:
        cdef Joint* joints = self.joints
        cdef Index depth = 0, parent, above, step
        self.spine[0] = item
        while not is_top(joints, self.spine[depth]):
            self.spine[depth + 1] = joints[self.spine[depth]].parent
            depth += 1
        for step in range(depth, -1, -1):
            hand_down(joints, self.spine[step])
        while depth:
            if depth > 1:
                parent = joints[item].parent
                above = joints[parent].parent
                if (joints[above].child[0] == parent) == (joints[parent].child[0] == item):
                    rotate(joints, parent)
                else:
                    rotate(joints, item)
                depth -= 1
            rotate(joints, item)
            depth -= 1
        sum_up(joints, item)

    cdef void expose(self, Index item) noexcept nogil:
        """Make one splay tree of the path from the item's root to the item, with it on top."""
        cdef Index below = NONE, upper = item
        while upper != NONE:
            self.splay(upper)
            self.joints[upper].child[1] = below
            sum_up(self.joints, upper)
            below, upper = upper, self.joints[upper].parent
        self.splay(item)

    cdef Index tightest(self, Index top) noexcept nogil:
        """An edge of the path with no residual capacity along it, brought to the top."""
        cdef Joint* joints = self.joints
        cdef Index left
        while joints[top].residual[0]:
            hand_down(joints, top)
            left = joints[top].child[0]
            top = left if left != NONE and joints[left].least[0] == 0 else joints[top].child[1]
        self.splay(top)
        return top
