"""Comparisons of algorithms. Data flows one way: plan -> work -> journal -> statistics -> tables."""

from cehho._study.conduct import compare
from cehho._study.study import Study

__all__ = ["Study", "compare"]
