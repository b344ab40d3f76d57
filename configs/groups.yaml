# A scheme from your own function, so it needs --plugin groups.py. R = 3, against 6 uncoded.
name: groups
scheme: {name: groups, users: 9}
