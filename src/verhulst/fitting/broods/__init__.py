"""`--model broods`: how many peaks each series has, and which brood each is."""
