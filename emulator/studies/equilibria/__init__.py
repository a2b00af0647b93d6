"""Finding what strategic bidders would choose, when each answers the others as well as it can."""
