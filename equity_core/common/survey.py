"""A survey's design, which the cohort reads and the statistics use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from equity_core.common.arrays import Ints


@dataclass(frozen=True)
class SurveyDesign:
    """How a table's rows were sampled: as units, such as clinics, drawn apart within each stratum."""

    units: Ints  # for each row of the table: its cluster, or else its patient, or else the row itself
    strata: Ints  # for each unit
    has_clusters: bool

    @cached_property
    def stratum_sizes(self) -> Ints:
        return np.bincount(self.strata)

    @property
    def freedom(self) -> int:
        """The degrees of freedom of a variance."""
        return len(self.strata) - int(np.count_nonzero(self.stratum_sizes))
