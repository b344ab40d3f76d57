"""The bytes: the server's library and encoder, and a user's cache and decoder, on numpy arrays.

Together they are Algorithm 1 of the paper. Start with encoder.py and decoder.py. Both call `xor_terms` in
xor.py: the decoder takes out of a transmission the very terms that the encoder put in for other users.
caches.py has what a decoder works from, and field.py the products that several antennas need.
"""
