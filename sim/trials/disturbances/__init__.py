"""What may go wrong on a day, and the draws that make it. Start with `disturbance`."""
