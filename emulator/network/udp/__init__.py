"""The shared link as UDP datagrams. It carries the protocol's messages in order, with holes where frames
were lost, and knows nothing of what they mean. docs/multicast.md has the format and the reasons.
"""
