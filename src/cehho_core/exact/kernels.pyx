"""The hot loops of the exact solver."""

from libc.math cimport INFINITY, fabs, floor, sqrt

import numpy as np

include "envelope.pxi"
include "sweep.pxi"
