"""What every ring design rests on: the candidate cycles, and the LP over them."""
