"""The shared link as UDP datagrams. docs/reference/multicast.md has the format and the reasons.

A message is a *head*, which is sent until everyone has it, and then frames, which are sent once and leave
holes if they are lost. Start at `wire.py`. `sender.py` and `receiver.py` are the two ends, without sockets;
`multicaster.py` and `listener.py` connect them to the server's loop and to a user's.
"""
