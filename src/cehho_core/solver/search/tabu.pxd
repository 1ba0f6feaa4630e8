"""Paths that the search need not solve: those that any descent has held, and those that this one has tried.

What an earlier descent tried and left stays open, since it may be a later one's way to a better optimum.
"""
from libc.stdint cimport uint64_t

from cehho_core.numerics.arena cimport Arena, allocate
from cehho_core.numerics.rng cimport splitmix
from cehho_core.solver.schedule cimport Step


cdef enum:
    MEMORY = 1 << 13  # keys; a later one may take an earlier one's place
    HELD = 0  # in place of a descent's number


cdef struct Tabu:
    uint64_t* keys
    size_t steps  # in a set of paths
    size_t descent  # the one in hand, from 1


cdef inline Tabu open_tabu(size_t steps, Arena* arena) noexcept nogil:
    return Tabu(<uint64_t*>allocate(arena, MEMORY, sizeof(uint64_t)), steps, 1)


cdef inline bint is_new(const Tabu* tabu, const Step* paths) noexcept nogil:
    cdef uint64_t digest = _digest(tabu, paths), held = splitmix(digest, HELD), tried = splitmix(digest, tabu.descent)
    return tabu.keys[held % MEMORY] != held and tabu.keys[tried % MEMORY] != tried


cdef inline void mark_tried(Tabu* tabu, const Step* paths) noexcept nogil:
    _mark(tabu, splitmix(_digest(tabu, paths), tabu.descent))


cdef inline void mark_held(Tabu* tabu, const Step* paths) noexcept nogil:
    _mark(tabu, splitmix(_digest(tabu, paths), HELD))


cdef inline void _mark(Tabu* tabu, uint64_t key) noexcept nogil:
    tabu.keys[key % MEMORY] = key


cdef inline uint64_t _digest(const Tabu* tabu, const Step* paths) noexcept nogil:
    cdef uint64_t digest = 1
    cdef size_t k
    for k in range(tabu.steps):
        digest = (digest ^ (digest >> 29)) * 0x9E3779B97F4A7C15ULL + paths[k]
    return digest
