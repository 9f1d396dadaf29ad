"""What `wolfpack` does on a space with discrete coordinates."""

from jaxwolf.optimizers.portfolio.discrete.turns import applies, sample, start, update

__all__ = ["applies", "sample", "start", "update"]
