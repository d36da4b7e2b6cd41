"""Reasons for doubt that any method may share. Each is a file, and an entry in one list here."""

from harkit.cautions.feedback import feedback
from harkit.cautions.few_periods import few_periods
from harkit.cautions.lone_periods import lone_periods
from harkit.cautions.many_restrictions import many_restrictions
from harkit.cautions.persistent_scores import persistent_scores
from harkit.cautions.random_walk import random_walk
from harkit.cautions.trending import trending
from harkit.cautions.uneven_fits import uneven_fits

# Functions of an estimate and a method. They run for every fit, and so must be quick.
OF_A_FIT = trending, lone_periods, few_periods
# Functions of the errors behind some rows, and of the rows' names. They run when a result is shown.
OF_ERRORS = random_walk, persistent_scores, feedback
# Functions of an estimate, several restrictions and a method. They run for every joint test.
OF_A_JOINT_TEST = many_restrictions, uneven_fits
