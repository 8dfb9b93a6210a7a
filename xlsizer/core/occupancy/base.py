"""The one interface through which the solver sees the total stock X."""

from abc import ABC, abstractmethod


class Occupancy(ABC):
    """The distribution of total stock. At or above `peak`, nothing overflows."""

    mean: float
    std: float
    peak: float

    @abstractmethod
    def shortage(self, capacity: float) -> tuple[float, float]:
        """Return α = P(X > capacity), and E, the mean overflow when there is one."""

    @abstractmethod
    def quantile(self, alpha: float) -> float:
        """Return the least capacity, zero or more, whose α is at most `alpha`."""

    def beyond(self, capacity: float, depth: float) -> tuple[float, float]:
        """Return the chance that the overflow is more than `depth`, and the expected amount by which it is."""
        alpha, excess = self.shortage(capacity + depth)
        return alpha, alpha * excess


class SmoothOccupancy(Occupancy):
    """A stock distribution with a log-concave density, symmetric about the mean. E then falls as capacity grows."""

    @abstractmethod
    def tail(self, stock: float) -> tuple[float, float]:
        """Return P(X > stock) and the density at `stock`."""

    def excess_and_slope(self, capacity: float) -> tuple[float, float]:
        """Return E and dE/dS. A slope of zero leaves root finding to bisection."""
        return self.shortage(capacity)[1], 0.0
