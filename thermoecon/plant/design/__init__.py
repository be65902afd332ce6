"""What a plant is designed for, and the search and the analyses that follow from that."""
