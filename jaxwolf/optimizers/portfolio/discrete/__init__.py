"""What `wolfpack` does on a space with discrete coordinates."""

from jaxwolf.optimizers.portfolio.discrete.turns import applies, count_steps, sample, start, update

__all__ = ["applies", "count_steps", "sample", "start", "update"]
