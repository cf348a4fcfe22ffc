"""How the methods treat criteria that do not add up: engines that turn their queries into linear ones."""
