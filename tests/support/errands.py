"""Small pieces of work that another program can import."""

import os
import time

from spreadwise.processing.runtime.errors import InputError


def process_number(item, monitor):
    print("A solver may write to the standard output.")  # noqa: T201
    return os.getpid()


def until_expired(item, monitor):
    while not monitor.expired():
        monitor.reach(0.5)
        time.sleep(0.01)
    return os.getpid()


def die_elsewhere(home, monitor):
    if os.getpid() != home:
        os._exit(1)
    return home


def refuse(words, monitor):
    raise InputError(words)
