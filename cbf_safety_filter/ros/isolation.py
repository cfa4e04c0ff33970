"""A private ROS domain on this machine, so that a demo or a test can never reach a real robot."""

import os
import random
import socket

_claims: list[socket.socket] = []


def isolate() -> int:
    """Claim a free domain, until the next call, and point this process's environment at it."""
    taken = os.environ.get('ROS_DOMAIN_ID')
    for domain in random.SystemRandom().sample(range(1, 102), 101):
        if str(domain) == taken:
            continue
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f'\0cbf_safety_filter-domain-{domain}')
        except OSError:
            claim.close()
            continue
        while _claims:
            _claims.pop().close()
        _claims.append(claim)
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE='LOCALHOST')
        if os.environ.get('ROS_DISTRO') == 'humble':
            os.environ['ROS_LOCALHOST_ONLY'] = '1'
        for name in 'ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER':
            os.environ.pop(name, None)
        return domain
    raise RuntimeError('every ROS domain is claimed by other demos or tests')
