"""Carries IP packets between two TUN devices, each after a delay.

Usage: delay.py DEVICE DEVICE. It makes both devices and prints a line. Each line on standard input
then sets the one-way delay in seconds, and the end of the input ends the program.
"""

import asyncio
import fcntl
import os
import sys
from collections import deque

TUNSETIFF = 0x400454CA
IFF_TUN, IFF_NO_PI = 0x0001, 0x1000
BURST = 128


def make_device(name):
    descriptor = os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK)
    flags = (IFF_TUN | IFF_NO_PI).to_bytes(2, sys.byteorder)
    fcntl.ioctl(descriptor, TUNSETIFF, name.encode().ljust(16, b"\0") + flags)
    return descriptor


class Direction:
    delay = 0.0

    def __init__(self, loop, source, sink):
        self.loop, self.source, self.sink = loop, source, sink
        self.bursts = deque()
        loop.add_reader(source, self.take)

    def take(self):
        burst = []
        while len(burst) < BURST:
            try:
                burst.append(os.read(self.source, 2048))
            except BlockingIOError:
                break
            except OSError:
                return self.loop.stop()  # The device has gone with its namespace.
        self.bursts.append(burst)
        self.loop.call_later(Direction.delay, self.give)

    def give(self):
        for packet in self.bursts.popleft():
            try:
                os.write(self.sink, packet)
            except OSError:
                pass  # The device is not up yet.


def obey(loop):
    lines = os.read(0, 256).split()
    if lines:
        Direction.delay = float(lines[-1])
    else:
        loop.stop()


loop = asyncio.new_event_loop()
one, other = map(make_device, sys.argv[1:3])
directions = Direction(loop, one, other), Direction(loop, other, one)
loop.add_reader(0, obey, loop)
print("made", flush=True)
loop.run_forever()
