# The binary heap of all searches. The entry with the lowest key is on top.

from ttp._kernels.support.arena cimport Arena
from ttp._kernels.support.types cimport Index, Key


cdef struct HeapEntry:  # a step that a search may take; each search numbers the ends its own way
    Key key
    Index source, target


cdef struct Heap:  # empty when zeroed
    HeapEntry* entries
    Py_ssize_t count, room


cdef inline void sift_up(HeapEntry* entries, Py_ssize_t hole, HeapEntry entry) noexcept nogil:
    while hole and entry.key < entries[(hole - 1) // 2].key:
        entries[hole] = entries[(hole - 1) // 2]
        hole = (hole - 1) // 2
    entries[hole] = entry


cdef inline void sift_down(
    HeapEntry* entries, Py_ssize_t count, Py_ssize_t hole, HeapEntry entry
) noexcept nogil:
    cdef Py_ssize_t child = 2 * hole + 1
    while child < count:
        child += child + 1 < count and entries[child + 1].key < entries[child].key
        if entry.key <= entries[child].key:
            break
        entries[hole] = entries[child]
        hole, child = child, 2 * child + 1
    entries[hole] = entry


cdef inline int heap_push(Arena owner, Heap* heap, HeapEntry entry) except -1 nogil:
    if heap.count == heap.room:
        heap.entries = <HeapEntry*>owner.resized(heap.entries, 2 * heap.room + 64, sizeof(entry))
        heap.room = 2 * heap.room + 64
    sift_up(heap.entries, heap.count, entry)
    heap.count += 1
    return 0


cdef inline HeapEntry heap_pop(Heap* heap) noexcept nogil:
    cdef HeapEntry top = heap.entries[0]
    heap.count -= 1
    sift_down(heap.entries, heap.count, 0, heap.entries[heap.count])
    return top
