"""What a given design delivers: length, power, assurance and simulated studies."""
