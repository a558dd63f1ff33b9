"""A forecast hub's folder, in the hubverse's layout: reading it, and writing a submission to it."""

from .reader import Hub, as_submission, is_hub, read_hub

__all__ = ["Hub", "as_submission", "is_hub", "read_hub"]
