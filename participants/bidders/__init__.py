"""How a battery works out a bid that must carry its own opportunity cost."""
