"""Carrying out a plan: in this process, in worker processes or on a cluster, and resuming it."""

from .own_methods import OwnMethod
from .worker import Inbox, News, Worker, send
