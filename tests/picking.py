"""Drawing one of several options, for the seeded tests."""


def picker(random):
    return lambda *options: options[random.integers(len(options))]
