"""The questions that many replays answer: stress, compare, harden, roster and slot."""
