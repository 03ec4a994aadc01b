"""How people respond to pay: behaviour curves, pay rules and the collapse."""
