"""A mobile link between this network namespace (10.77.0.1) and that of the process named as its argument (10.77.0.2).

Each line of its input is JSON that sets both directions, and is answered with the bytes sent into each so far:
    delayMs   one way
    loss      a share, at random from a fixed seed
    kbps      0 for no limit. Any other has a drop-tail queue of one second, as a mobile network does
    fades     a string of 0 and 1, played in a loop at 5 ms each. A packet that meets a 1 is lost
    noUdp     drops all UDP
    onlyPorts drops all that is not to or from one of these ports
"""
import fcntl, json, os, random, select, struct, subprocess, sys, time
from collections import deque

QUEUE_SECONDS = 1.0
FADE_SECONDS = 0.005
UDP = 17


def tun(name):
    fd = os.open('/dev/net/tun', os.O_RDWR | os.O_NONBLOCK)
    fcntl.ioctl(fd, 0x400454CA, struct.pack('16sH', name.encode(), 0x1001))  # TUNSETIFF: IFF_TUN, IFF_NO_PI
    return fd


near, far = tun('near'), tun('far')
subprocess.run(['ip', 'link', 'set', 'far', 'netns', sys.argv[1]], check=True)
for where, name, address in (([], 'near', '10.77.0.1/24'), (['nsenter', '-n', '-t', sys.argv[1]], 'far', '10.77.0.2/24')):
    for words in (f'address add {address} dev {name}', f'link set {name} txqueuelen 2000 up', 'link set lo up'):
        subprocess.run([*where, 'ip', *words.split()], check=True)
print('up', flush=True)

link = {}
chance = random.Random(1)
other = {near: far, far: near}
in_flight = {fd: deque() for fd in other}
free_at = dict.fromkeys(other, 0.0)
sent = dict.fromkeys(other, 0)


def is_lost(fd, packet, now):
    fades = link.get('fades') or '0'
    # Each direction is at another place in the loop.
    faded = fades[(int(now / FADE_SECONDS) + (len(fades) // 2 if fd == far else 0)) % len(fades)] == '1'
    blocked = link.get('noUdp') and packet[9] == UDP
    walled = 'onlyPorts' in link and not set(struct.unpack('!HH', packet[20:24])) & set(link['onlyPorts'])
    return faded or blocked or walled or chance.random() < link.get('loss', 0) or free_at[fd] - now > QUEUE_SECONDS


while True:
    due = min((queue[0][0] for queue in in_flight.values() if queue), default=None)
    readable, _, _ = select.select([0, *other], [], [], None if due is None else max(0, due - time.monotonic()))
    now = time.monotonic()
    for fd in readable:
        if fd == 0:
            line = sys.stdin.readline()
            if not line:
                sys.exit()
            link = json.loads(line)
            print(json.dumps({'down': sent[near], 'up': sent[far]}), flush=True)
            continue
        packet = os.read(fd, 65536)
        sent[fd] += len(packet)
        if is_lost(fd, packet, now):
            continue
        kbps = link.get('kbps', 0)
        free_at[fd] = max(free_at[fd], now) + (len(packet) * 8 / (kbps * 1000) if kbps else 0)
        in_flight[fd].append((free_at[fd] + link.get('delayMs', 0) / 1000, packet))
    for fd, queue in in_flight.items():
        while queue and queue[0][0] <= now:
            os.write(other[fd], queue.popleft()[1])
