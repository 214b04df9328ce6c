"""Carrying out a plan: in this process, in worker processes or on a cluster, and resuming it."""

from .worker import send
